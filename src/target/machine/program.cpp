#include "target/machine/program.h"

#include <algorithm>
#include <utility>

#include "target/graph/inspect.h"
#include "target/graph/inverses.h"
#include "target/graph/passes.h"
#include "target/graph/priors.h"
#include "target/incremental/circuit.h"
#include "target/scalar/outline.h"
#include "target/tiles/tiled_sum.h"

namespace simcarlo::target {

// Columns are reused once their last reader has run, which keeps the work in the first-level cache.
BatchCode assemble_batch(const Graph& flat) {
  BatchCode code;
  code.columns = flat.inputs;
  std::vector<std::uint32_t> uses = flat.count_uses();
  Slots columns = run_of(0, flat.slot_count);
  Slots spare;
  const auto locate = [&](Slot slot) {
    if (!is_constant(slot)) return Location{static_cast<std::uint32_t>(columns[slot])};
    code.constants.push_back((*flat.constants)[slot]);
    return Location{static_cast<std::uint32_t>(code.constants.size() - 1), 1, true};
  };
  for (const Node& node : flat.blocks[0].nodes) {
    if (spare.empty()) spare.push_back(static_cast<Slot>(code.columns++));
    columns[node.out] = spare.back();
    spare.pop_back();
    Step& step = code.steps.emplace_back(Step{node.op, node.op->general, locate(node.out)});
    for (std::size_t k = 0; k < node.in.size(); ++k) {
      const Slot slot = node.in[k][0];
      step.in[k] = locate(slot);
      if (slot >= static_cast<Slot>(flat.inputs) && --uses[slot] == 0)
        spare.push_back(columns[slot]);
    }
  }
  for (const Slot slot : flat.outputs) code.results.push_back(locate(slot));
  return code;
}

namespace {

// The same graph with constants for these inputs. Its other slots keep their numbers.
Graph holding_fixed(Graph graph, const Slots& inputs) {
  Slots renamed = run_of(0, graph.inputs);
  for (const Slot input : inputs) renamed[input] = graph.constants->add(1);
  graph.rename(renamed);
  return graph;
}

// No kernel uses the slope in an integer. Passing it through trunc(), which has none, saves the
// reverse sweep all the work that leads only there.
void stop_derivatives(Graph& graph, const Slots& integers) {
  if (integers.empty()) return;
  Node barrier = graph.make_node("trunc", {integers}, integers.size());
  Slots renamed = run_of(0, graph.inputs);
  for (std::size_t k = 0; k < integers.size(); ++k) {
    renamed[integers[k]] = barrier.out + static_cast<Slot>(k);
  }
  bool needed = false;
  for (BasicBlock& block : graph.blocks) {
    for (Node& node : block.nodes) {
      for (std::size_t k = 0; k < node.in.size(); ++k) {
        if (!node.op->differentiable_in(k)) continue;
        for (Slot& slot : node.in[k]) {
          if (is_constant(slot) || slot >= static_cast<Slot>(graph.inputs)) continue;
          needed = needed || renamed[slot] != slot;
          slot = renamed[slot];
        }
      }
    }
  }
  if (needed) graph.blocks[0].nodes.insert(graph.blocks[0].nodes.begin(), std::move(barrier));
}

// A draw traps on invalid parameters, a special function on extreme ones, and a branch on NaN or by
// leading to a trap.
bool traps_by_chance(const Graph& graph) {
  std::vector<char> drawn(graph.slot_count);
  for (const BasicBlock& block : graph.blocks) {
    for (const Node& node : block.nodes) {
      if (node.op->has(trait::draws)) std::fill_n(drawn.begin() + node.out, node.size, 1);
    }
  }
  graph.spread(drawn, [](const Node&, std::size_t) { return true; });
  const auto is_drawn = [&](const Slots& slots) { return any_marked(slots, drawn); };
  const auto may_trap = [&](const Node& node) {
    return (node.op->has(trait::traps | trait::draws) || node.op->value != nullptr) &&
           std::any_of(node.in.begin(), node.in.end(), is_drawn);
  };
  return std::any_of(graph.blocks.begin(), graph.blocks.end(), [&](const BasicBlock& block) {
    return (block.exit == Exit::branch && is_drawn({block.condition})) ||
           std::any_of(block.nodes.begin(), block.nodes.end(), may_trap);
  });
}

void judge_continuity(Program& program, const Graph& graph, const Slots& integers) {
  std::optional<Graph> held;
  if (!integers.empty()) held = holding_fixed(graph, integers);
  program.traits.continuous = is_continuous(held ? *held : graph);
  if (program.traits.continuous || program.draws) return;
  program.switches = find_switches(held ? *held : graph);
  if (program.switches.empty()) return;
  Graph watched = graph;
  for (const Switch& found : program.switches) {
    watched.outputs.insert(watched.outputs.end(), found.slots.begin(), found.slots.end());
  }
  auto extended = std::make_shared<Program>();
  extended->traits = {watched.inputs, watched.outputs.size(), true};
  extended->point = assemble_point(watched);
  program.with_switches = std::move(extended);
}

}  // namespace

std::shared_ptr<const Program> make_program(Graph graph, bool allow_machine_code,
                                            const Slots& integers) {
  static double programs_made = 0;
  auto program = std::make_shared<Program>();
  program->serial = ++programs_made;
  program->catches_errors = graph.catches_errors;
  inspect(graph, "lowering");
  remove_unused(graph);
  inspect(graph, "remove_unused");
  require_derivatives(graph);
  for (const BasicBlock& block : graph.blocks) {
    program->loops = program->loops || block.in_loop;
    for (const Node& node : block.nodes)
      program->draws = program->draws || node.op->has(trait::draws);
  }
  program->traps_by_chance = program->draws && traps_by_chance(graph);
  if (!program->draws) program->priors = find_priors(graph);
  program->traits = {graph.inputs, graph.outputs.size(), true, !program->draws};
  judge_continuity(*program, graph, integers);
  if (!program->draws) program->circuit = make_circuit(graph, integers);
  stop_derivatives(graph, integers);
  if (!integers.empty()) inspect(graph, "stop_derivatives");
  if (std::optional<Graph> flat = flatten(graph)) {
    remove_unused(*flat);
    fuse(*flat);
    inspect(*flat, "flatten");
    program->batch = assemble_batch(*flat);
  }
  avoid_inverses(graph);
  inspect(graph, "avoid_inverses");
  vectorise(graph);
  inspect(graph, "vectorise");
  program->machine_code = outline_scalar_code(graph, allow_machine_code);
  inspect(graph, "outline_scalar_code");
  tiles::tile_sums(graph);
  inspect(graph, "tile_sums");
  program->made_ops = graph.made_ops;
  fuse(graph);
  inspect(graph, "fuse");
  program->point = assemble_point(graph);
  return program;
}

}  // namespace simcarlo::target
