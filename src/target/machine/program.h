#pragma once

#include <memory>
#include <optional>

#include "core/aligned.h"
#include "target/function.h"
#include "target/graph/continuity.h"
#include "target/graph/graph.h"

namespace simcarlo {
struct Hierarchy;
}  // namespace simcarlo

namespace simcarlo::target {

struct Circuit;

// Where an operand lies: in the program's constants, which all threads share, or in a machine.
struct Location {
  std::uint32_t address = 0;
  std::uint32_t size = 0;
  bool constant = false;
  // Whether a derivative flows back to it.
  bool active = false;
};

// An instruction that is not yet bound to memory.
struct Step {
  const Op* op = nullptr;
  Routines routines;
  Location out;
  std::array<Location, max_operands> in{};
  std::uint32_t size = 0;
  std::uint32_t overwrite = 0;
  Settings settings{};
  std::vector<std::uint32_t> pairs{};
};

struct Range {
  std::uint32_t begin = 0;
  std::uint32_t end = 0;
};

struct Section {
  Range steps;
  // What its steps write, apart from variables. A loop saves this before each turn.
  Range memory;
  bool in_loop = false;
  Exit exit = Exit::finish;
  std::uint32_t condition = 0;
  std::size_t next = 0;
  std::size_t otherwise = 0;
};

// Evaluates one point. The point lies at the start of memory.
struct PointCode {
  std::vector<Step> steps;
  std::vector<Section> sections;
  AlignedNumbers constants;
  // Constants that stand among computed numbers, by address.
  std::vector<std::pair<std::uint32_t, double>> presets;
  std::size_t memory_size = 0;
  Location result;
  // The adjoints that must start at zero.
  std::vector<Range> cleared;
};

// Evaluates many points. An address is the number of a column with one row for each point; the
// first columns hold the points.
struct BatchCode {
  std::vector<Step> steps;
  AlignedNumbers constants;
  std::size_t columns = 0;
  // The outputs, and then a column that is 1 where they are valid.
  std::vector<Location> results;
};

// A compiled function. It never changes, so threads share it.
struct Program {
  Function::Traits traits;
  bool draws = false;
  // Whether a trap may depend on what was drawn.
  bool traps_by_chance = false;
  bool loops = false;
  bool catches_errors = false;
  // Whether part of it runs as the processor's own instructions.
  bool machine_code = false;
  // Passed as the value of a "program" error, to say which function trapped.
  double serial = 0;
  // Of a function that may jump only where these change: its value, then the watched values.
  std::vector<Switch> switches;
  std::shared_ptr<const Program> with_switches;
  std::shared_ptr<const Hierarchy> priors;
  // For changes in one integer input at a time. May be null.
  std::shared_ptr<const Circuit> circuit;
  PointCode point;
  std::vector<std::shared_ptr<const Op>> made_ops;
  std::optional<BatchCode> batch;
};

PointCode assemble_point(const Graph& graph);
BatchCode assemble_batch(const Graph& flat);

// Optimises the graph and lays it out in memory. The inputs `integers` take only whole values, so
// jumps in them do not count against continuity.
std::shared_ptr<const Program> make_program(Graph graph, bool allow_machine_code = true,
                                            const Slots& integers = {});

// A machine that runs the program, with memory of its own.
std::unique_ptr<Function> make_machine(std::shared_ptr<const Program> program);

// A function that gives `in_r` the points at which `machine` traps, and so must stay on the main
// thread. Its gradient at those points comes from finite differences.
std::unique_ptr<Function> share_with_r(std::unique_ptr<Function> machine,
                                       std::unique_ptr<Function> in_r);

}  // namespace simcarlo::target
