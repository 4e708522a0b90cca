#pragma once

#include "target/lower/evaluator.h"

namespace simcarlo::target {

// Fewer turns than this gain nothing from being rolled.
constexpr double fewest_rolled_turns = 8;

// A `for`, `while` or `repeat` that is being lowered, in the evaluator's current frame.
struct Loop {
  Evaluator& evaluator;
  const Value& body;
  // For `while`.
  Value test{};
  // For `for`: a vector, a list or a span, and its length.
  std::string variable{};
  Value sequence{};
  Value count{};
  // The turns of the sequence that come before those counted.
  double skipped = 0;
  // For a sequence such as which(x > 0): the turns that run, and whether the current one does.
  Value mask{};
  mutable Value takes_turn{};

  bool has_known_count() const { return count && !count->varies; }
  // A variable that no code can name, which counts the turns from zero while vectors are appended
  // to.
  std::string counter() const { return std::string(1, '\0') + variable; }
  // Sets the loop's variable for a turn, which counts from zero.
  void enter(const Value& turn) const;
  // False if no path goes on to another turn.
  bool run_body() const;
  // Adds the current path to those that leave the loop.
  void leave() const;
  // How many paths have left the loop so far, by any means.
  std::size_t exits() const;
};

// Makes `while (i <= n)` a loop over the values of i, if each turn adds one to i and n is known.
void count_turns(Loop& loop);

// Lengthens the vectors that a `for` loop would make longer.
Appends make_room_to_grow(const Loop& loop);

// Lowers every turn by itself, which keeps indices known. Either may change the plan and restart.
void unroll(const Loop& loop, LoopPlan& plan);
// Lowers one turn for all.
void roll(const Loop& loop, LoopPlan& plan);

}  // namespace simcarlo::target
