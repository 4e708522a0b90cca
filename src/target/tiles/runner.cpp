// Runs a TiledSum.

#include <algorithm>
#include <cmath>

#include "core/numbers.h"
#include "core/spare_threads.h"
#include "core/threads.h"
#include "target/tiles/tile_routines.h"

namespace simcarlo::target::tiles {
namespace {

// What one thread works in.
struct alignas(64) Workspace {
  AlignedNumbers buffers;
  // For each term, its value if that is the same in all rows, and where its numbers are.
  AlignedNumbers uniform;
  std::vector<const double*, CacheLineAllocator<const double*>> where;
  Instruction instruction;
};

struct Inputs {
  const double* table;
  const double* scalars;
};

class ChunkRun {
 public:
  ChunkRun(const TiledSum& sum, const Pass& pass, const Chunk& chunk, Workspace& workspace,
           Inputs inputs, double* all_totals)
      : routines_(*sum.routines),
        pass_(pass),
        chunk_(chunk),
        workspace_(workspace),
        table_(inputs.table),
        scalars_(inputs.scalars),
        all_totals_(all_totals),
        totals_(all_totals + chunk.begin),
        // Room for vectors that spill over. It also keeps buffers from sharing cache sets.
        buffer_size_(pass.tile_rows + 8) {}

  // False if a guard fails.
  bool run(const TileCode& code) {
    if (workspace_.buffers.size() < code.buffers * buffer_size_)
      workspace_.buffers.resize(code.buffers * buffer_size_);
    if (workspace_.where.size() < pass_.terms) {
      workspace_.where.resize(pass_.terms);
      workspace_.uniform.resize(pass_.terms);
    }
    where_ = workspace_.where.data();
    for (const TileStep& step : code.once) {
      if (!run_once(step)) return false;
    }
    if (code.each_tile.empty()) return true;
    tile_ = chunk_.first_row / pass_.tile_rows;
    for (row_ = chunk_.first_row; row_ < chunk_.end_row; row_ += pass_.tile_rows, ++tile_) {
      count_ = std::min(pass_.tile_rows, chunk_.end_row - row_);
      for (const TileStep& step : code.each_tile) {
        if (!run_on_tile(step)) return false;
      }
    }
    return true;
  }

 private:
  const double* operand(const TileStep& step, std::size_t k) const {
    return step.in[k] == no_term ? nullptr : where_[step.in[k]];
  }

  double* result(const TileStep& step, std::size_t k = 0) {
    if (step.out[k] == no_term) return nullptr;
    double* buffer = &workspace_.buffers[step.place[k] * buffer_size_];
    where_[step.out[k]] = buffer;
    return buffer;
  }

  Instruction& bind(const TileStep& step, std::size_t count) {
    Instruction& instruction = workspace_.instruction;
    instruction.op = step.op;
    instruction.size = count;
    for (std::size_t k = 0; k < step.op->arity; ++k) {
      instruction.in[k] = where_[step.in[k]];
      instruction.in_size[k] = ((step.by_row >> k) & 1) != 0 ? count : 1;
    }
    return instruction;
  }

  bool run_once(const TileStep& step) {
    if (step.action == Action::constant) {
      where_[step.out[0]] = &step.low;
    } else if (step.action == Action::scalar) {
      where_[step.out[0]] = scalars_ + step.target;
    } else if (step.action == Action::guard) {
      return *operand(step, 0) >= step.low && *operand(step, 0) <= step.high;
    } else if (step.action == Action::add_products) {
      const auto rows = static_cast<double>(chunk_.end_row - chunk_.first_row);
      totals_[step.target] += *where_[step.weight] * rows;
    } else {
      Instruction& instruction = bind(step, 1);
      where_[step.out[0]] = instruction.out = &workspace_.uniform[step.out[0]];
      (step.op->scalar.forward != nullptr ? step.op->scalar : step.op->general)
          .forward(instruction);
    }
    return true;
  }

  bool run_on_tile(const TileStep& step) {
    switch (step.action) {
      case Action::column:
        where_[step.out[0]] = step.column->data() + row_;
        break;
      case Action::lookup:
        look_up(step);
        break;
      case Action::product:
        routines_.multiply(strips(step), step.design->columns, scalars_ + step.target, result(step),
                           count_);
        plan_prefetch(step);
        break;
      case Action::broadcast:
        routines_.fill(result(step), *operand(step, 0), count_);
        break;
      case Action::apply: {
        Instruction& instruction = bind(step, count_);
        instruction.out = result(step);
        step.op->general.forward(instruction);
        break;
      }
      case Action::guard:
        return routines_.within(operand(step, 0), count_, step.low, step.high, nullptr) ||
               (step.column && routines_.within(operand(step, 0), count_, step.low, step.high,
                                                step.column->data() + row_));
      case Action::add_products:
        add_total(step, routines_.sum_products(operand(step, 0), operand(step, 1), count_));
        break;
      case Action::add_logs:
        add_total(step, routines_.sum_logs(operand(step, 0), count_));
        break;
      case Action::add_logits:
        add_total(step, routines_.sum_logits(operand(step, 0), operand(step, 1), operand(step, 2),
                                             result(step), count_, ahead_));
        break;
      case Action::pull_back:
        pull_back(step);
        break;
      case Action::scatter:
        scatter(step);
        break;
      case Action::product_back:
        routines_.multiply_back(strips(step), step.design->columns, operand(step, 0),
                                *where_[step.weight], totals_ + step.target, count_);
        break;
      case Action::constant:
      case Action::scalar:
        break;
    }
    return true;
  }

  const double* strips(const TileStep& step) const {
    return &step.design->numbers[row_ * step.design->columns];
  }

  void plan_prefetch(const TileStep& step) {
    constexpr std::size_t most_cached_numbers = 1 << 21;
    if (step.design->numbers.size() <= most_cached_numbers) return;
    const std::size_t bytes = step.design->columns * sizeof(double);
    ahead_ = {reinterpret_cast<std::uintptr_t>(strips(step)) + count_ * bytes, bytes};
  }

  void add_total(const TileStep& step, double amount) {
    totals_[step.target] += *where_[step.weight] * amount;
  }

  std::pair<const Run*, const Run*> runs_of(const Lookup& lookup) const {
    return {lookup.runs.data() + lookup.first_runs[tile_],
            lookup.runs.data() + lookup.first_runs[tile_ + 1]};
  }

  void look_up(const TileStep& step) {
    const Lookup& lookup = pass_.lookups[step.target];
    const auto [run, end] = runs_of(lookup);
    if (end - run == 1 && !run->repeats) {
      where_[step.out[0]] = table_ + run->position;
    } else if (run != end) {
      routines_.read_runs(table_, run, end, result(step));
    } else {
      const std::uint32_t* positions = &lookup.positions[row_];
      const double* table = table_;
      double* out = result(step);
#pragma GCC unroll 4
      for (std::size_t i = 0, n = count_; i < n; ++i) out[i] = table[positions[i]];
    }
  }

  void scatter(const TileStep& step) {
    const Lookup& lookup = pass_.lookups[step.target];
    const std::size_t first = chunk_.segments[step.target].begin;
    double* to = all_totals_ + chunk_.segments[step.target].offset;
    const double* shares = operand(step, 0);
    const double weight = *where_[step.weight];
    const auto [run, end] = runs_of(lookup);
    if (run != end) return routines_.add_runs(to, first, run, end, shares, weight);
    const std::uint32_t* positions = &lookup.positions[row_];
#pragma GCC unroll 4
    for (std::size_t i = 0, n = count_; i < n; ++i) to[positions[i] - first] += weight * shares[i];
  }

  // Elementwise reverse routines only read the result and its adjoint.
  void pull_back(const TileStep& step) {
    Instruction& instruction = bind(step, count_);
    instruction.out = const_cast<double*>(where_[step.result]);
    instruction.out_adjoint = const_cast<double*>(where_[step.weight]);
    const bool overwrites = step.op->has(trait::overwrites) && count_ > 1;
    instruction.overwrite = overwrites ? ~0U : 0;
    for (std::size_t k = 0; k < max_operands; ++k) {
      double*& to = instruction.in_adjoint[k] = result(step, k);
      if (to != nullptr && !overwrites) routines_.fill(to, 0, count_);
      if (to == nullptr && step.place[k] != TileStep::nowhere) to = totals_ + step.place[k];
    }
    step.op->general.reverse(instruction);
  }

  const TileRoutines& routines_;
  const Pass& pass_;
  const Chunk& chunk_;
  Workspace& workspace_;
  const double* table_;
  const double* scalars_;
  double* all_totals_;
  double* totals_;
  std::size_t buffer_size_;
  const double** where_ = nullptr;
  std::size_t tile_ = 0;
  std::size_t row_ = 0;
  std::size_t count_ = 0;
  Prefetch ahead_;
};

// The memory that one machine needs for a TiledSum.
class Runner final : public OpMemory {
 public:
  explicit Runner(const TiledSum& sum) : sum_(sum) {}

  // Also keeps the gradient, if asked to.
  double evaluate(Inputs inputs, bool gradient);
  // Adds `adjoint` times the gradient that was kept, to those of the two that are not null.
  void add_gradient(double* table, double* scalars, double adjoint) const;

 private:
  double run(const Form& form, Inputs inputs, bool gradient);

  const TiledSum& sum_;
  const Form* last_form_ = nullptr;
  AlignedNumbers totals_;
  std::vector<Workspace> workspaces_;
  std::size_t cost_since_poll_ = 0;
  bool backwards_ = false;
};

double Runner::evaluate(Inputs inputs, bool gradient) {
  // About a millisecond.
  constexpr std::size_t poll_cost = 20'000'000;
  cost_since_poll_ += sum_.quick.cost;
  if (cost_since_poll_ > poll_cost) {
    cost_since_poll_ = 0;
    poll();
  }
  const double quick = run(sum_.quick, inputs, gradient);
  return std::isfinite(quick) ? quick : run(sum_.careful, inputs, gradient);
}

double Runner::run(const Form& form, Inputs inputs, bool gradient) {
  last_form_ = &form;
  SpareThreads* spares =
      form.chunks.size() > form.passes.size() ? SpareThreads::current() : nullptr;
  const std::size_t threads = spares != nullptr ? spares->workers() : 1;
  if (workspaces_.size() < threads) workspaces_.resize(threads);
  if (totals_.size() < form.chunks.back().end) totals_.resize(form.chunks.back().end);
  const auto run_chunk = [&](std::size_t k, std::size_t worker) {
    const Chunk& chunk = form.chunks[k];
    const Pass& pass = form.passes[chunk.pass];
    double* totals = &totals_[chunk.begin];
    const std::size_t size = gradient ? chunk.end - chunk.begin : 1;
    sum_.routines->fill(totals, 0, size);
    ChunkRun chunk_run(sum_, pass, chunk, workspaces_[worker], inputs, totals_.data());
    // The sum of the totals is finite only if each of them is.
    if (!chunk_run.run(gradient ? pass.gradient : pass.value) ||
        (&form == &sum_.quick &&
         !std::isfinite(sum_.routines->sum_products(totals, nullptr, size)))) {
      *totals = not_a_number;
    }
  };
  if (spares != nullptr) {
    spares->share(form.chunks.size(), run_chunk);
  } else {
    // Starting where the last evaluation ended finds those rows still in the cache.
    backwards_ = !backwards_;
    const std::size_t count = form.chunks.size();
    for (std::size_t k = 0; k < count; ++k) run_chunk(backwards_ ? count - 1 - k : k, 0);
  }
  double total = 0;
  for (const Chunk& chunk : form.chunks) total += totals_[chunk.begin];
  return total;
}

void Runner::add_gradient(double* table, double* scalars, double adjoint) const {
  if (adjoint == 0) return;
  const auto add = [&](double* entries, const double* slopes, std::size_t n) {
    if (std::isfinite(adjoint)) return sum_.routines->add_multiple(entries, slopes, adjoint, n);
    // An exact zero beats an infinite adjoint.
    for (std::size_t i = 0; i < n; ++i) entries[i] += slopes[i] == 0 ? 0 : adjoint * slopes[i];
  };
  for (const Chunk& chunk : last_form_->chunks) {
    if (scalars != nullptr) add(scalars, &totals_[chunk.begin + 1], sum_.scalars);
    if (table == nullptr) continue;
    for (const Segment& segment : chunk.segments)
      add(table + segment.begin, &totals_[segment.offset], segment.end - segment.begin);
  }
}

Runner& runner_of(const Instruction& step) {
  const auto& sum = static_cast<const TiledSum&>(*step.op);
  std::vector<std::unique_ptr<OpMemory>>& all = step.state->op_memory;
  if (all.size() <= sum.index) all.resize(sum.index + 1);
  if (!all[sum.index]) all[sum.index] = std::make_unique<Runner>(sum);
  return static_cast<Runner&>(*all[sum.index]);
}

void forward_tiled(const Instruction& step) {
  *step.out = runner_of(step).evaluate({step.in[0], step.in[1]},
                                       step.state->recording && step.reverse != nullptr);
}

void reverse_tiled(const Instruction& step) {
  runner_of(step).add_gradient(step.in_adjoint[0], step.in_adjoint[1], *step.out_adjoint);
}

}  // namespace

TiledSum::TiledSum()
    : Op{"tiled_sum", 2, 0, 0b11, {forward_tiled, reverse_tiled}}, routines(&tile_routines()) {}

}  // namespace simcarlo::target::tiles
