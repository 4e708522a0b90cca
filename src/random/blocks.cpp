#include "random/blocks.h"

#include <algorithm>

#include "core/threads.h"
#include "random/arrays.h"

namespace simcarlo::variates {
namespace {

constexpr std::size_t block_numbers = 16 * chunk_size;
constexpr std::size_t fewest_rows = 64;
// A task of this many blocks fills a huge page or two, which threads then seldom share.
constexpr std::size_t most_blocks_in_task = 32;

std::size_t parts_of(std::size_t total, std::size_t size) { return (total + size - 1) / size; }

}  // namespace

void for_each_chunk(const Request& request, std::size_t width,
                    const std::function<void(Stream&, std::size_t, std::size_t)>& work) {
  const std::size_t block_size =
      parts_of(parts_of(block_numbers, width), fewest_rows) * fewest_rows;
  const std::size_t blocks = parts_of(request.n, block_size);
  const auto run_block = [&](std::size_t block) {
    Stream stream(request.key, block);
    const std::size_t end = std::min(request.n, (block + 1) * block_size);
    for (std::size_t start = block * block_size; start < end; start += chunk_size) {
      work(stream, start, std::min(chunk_size, end - start));
    }
    return end - block * block_size;
  };
  if (blocks <= 1) {
    run_block(0);
    return;
  }
  Progress progress("Drawing", static_cast<double>(request.n));
  const std::size_t per_task = std::min(parts_of(blocks, 4 * request.threads), most_blocks_in_task);
  parallel_for(parts_of(blocks, per_task), request.threads, [&](std::size_t task, std::size_t) {
    const std::size_t end = std::min(blocks, (task + 1) * per_task);
    for (std::size_t block = task * per_task; block < end; ++block)
      progress.advance(run_block(block));
  });
}

}  // namespace simcarlo::variates
