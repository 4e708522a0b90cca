#include "target/graph/join_sums.h"

#include <algorithm>
#include <utility>

namespace simcarlo::target {
namespace {

constexpr std::size_t fewest_joined_sums = 4;
// A group with this many rows of a matrix product is quicker in tiles of its own.
constexpr std::size_t long_product = 64;

std::vector<char> long_product_marks(const Graph& graph) {
  std::vector<char> marks(graph.slot_count);
  for (const BasicBlock& block : graph.blocks) {
    for (const Node& node : block.nodes) {
      if (node.is("product") && node.size >= long_product)
        std::fill_n(marks.begin() + node.out, node.size, 1);
    }
  }
  graph.spread(marks, [](const Node& node, std::size_t /*operand*/) {
    return node.op->has(trait::elementwise);
  });
  return marks;
}

class SumJoiner {
 public:
  explicit SumJoiner(const Graph& graph)
      : uses_(graph.count_uses()),
        from_product_(long_product_marks(graph)),
        makers_(graph.slot_count) {}

  void run(BasicBlock& block) {
    // A term must not be read after a write to a variable, which may have changed it.
    const auto end = std::find_if(block.nodes.begin(), block.nodes.end(),
                                  [](const Node& node) { return node.writes_variable(); });
    for (auto node = block.nodes.begin(); node != end; ++node) {
      if (node->is("sum")) join(*node);
      if (node->is("sum") || node->is("+"))
        std::fill_n(makers_.begin() + node->out, node->size, &*node);
    }
    for (auto node = std::make_reverse_iterator(end); node != block.nodes.rend(); ++node) {
      std::fill_n(makers_.begin() + node->out, node->size, nullptr);
      if (!marks.empty() && node->op->has(trait::elementwise) && any_marked(node->outputs(), marks))
        std::for_each(node->in.begin(), node->in.end(), [&](const Slots& in) { mark(in); });
    }
  }

  std::vector<char> marks;

 private:
  const Node* sole_maker(Slot slot) const {
    return is_constant(slot) || uses_[slot] != 1 ? nullptr : makers_[slot];
  }

  // The slot as sums and other addends. An addition that holds no sum stays whole.
  void split(Slot slot, std::vector<const Node*>& sums, Slots& others, int depth = 0) const {
    constexpr int deepest_addition = 6;
    const Node* maker = sole_maker(slot);
    if (maker != nullptr && maker->is("sum") && !any_marked(maker->in[0], from_product_))
      return sums.push_back(maker);
    if (maker != nullptr && maker->is("+") && depth < deepest_addition) {
      const std::size_t sums_before = sums.size();
      const std::size_t others_before = others.size();
      for (const Slots& in : maker->in)
        split(in[(slot - maker->out) % in.size()], sums, others, depth + 1);
      if (sums.size() > sums_before) return;
      others.resize(others_before);
    }
    others.push_back(slot);
  }

  void join(Node& total) {
    std::vector<const Node*> sums;
    Slots others;
    for (const Slot slot : total.in[0]) split(slot, sums, others);
    const auto like_first = [&](const Node* sum) { return sum->site == sums[0]->site; };
    if (static_cast<std::size_t>(std::count_if(sums.begin(), sums.end(), like_first)) <
        fewest_joined_sums) {
      return;
    }
    Slots terms;
    for (const Node* sum : sums) terms.insert(terms.end(), sum->in[0].begin(), sum->in[0].end());
    marks.resize(uses_.size());
    mark(terms);
    terms.insert(terms.end(), others.begin(), others.end());
    total.in[0] = std::move(terms);
  }

  void mark(const Slots& slots) {
    for (const Slot slot : slots) {
      if (!is_constant(slot)) marks[slot] = 1;
    }
  }

  std::vector<std::uint32_t> uses_;
  std::vector<char> from_product_;
  std::vector<const Node*> makers_;
};

bool has_many_sums(const BasicBlock& block) {
  const auto sums = std::count_if(block.nodes.begin(), block.nodes.end(),
                                  [](const Node& node) { return node.is("sum"); });
  return !block.in_loop && static_cast<std::size_t>(sums) > fewest_joined_sums;
}

}  // namespace

std::vector<char> join_sums(Graph& graph) {
  if (std::none_of(graph.blocks.begin(), graph.blocks.end(), has_many_sums)) return {};
  SumJoiner joiner(graph);
  for (BasicBlock& block : graph.blocks) {
    if (has_many_sums(block)) joiner.run(block);
  }
  return std::move(joiner.marks);
}

}  // namespace simcarlo::target
