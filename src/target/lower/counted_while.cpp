// A `while` loop that counts is a `for` loop over its counter, and can then be distributed. The
// body keeps its increment, so the counter has R's value both inside the loop and after it.

#include <algorithm>
#include <cmath>

#include "target/lower/loop.h"

namespace simcarlo::target {
namespace {

constexpr double largest_counter = 0x1p30;

bool is_bare_known_scalar(const Value& value) {
  return value->is_number() && !value->varies && value->doubts == 0 && value->size() == 1 &&
         value->attributes.empty() && std::abs(value->numbers[0]) < largest_counter;
}

// The 1 of `counter <- counter + 1`, if every turn runs that once and sets the counter nowhere
// else.
Value find_increment(const Value& body, const std::string& counter) {
  if (body->kind != Kind::call || !body->items[0]->is_symbol("{") ||
      mentions(body, {{"next", false}})) {
    return nullptr;
  }
  Value step;
  for (const Value& statement : body->items) {
    if (assigned_in(statement).count(counter) == 0) continue;
    if (step || !is_assignment(*statement) || !statement->items[1]->is_symbol(counter))
      return nullptr;
    const Object& sum = *statement->items[2];
    if (!is_call_to(sum, "+", 2) || !sum.items[1]->is_symbol(counter)) return nullptr;
    step = sum.items[2];
    if (!is_bare_known_scalar(step) || step->numbers[0] != 1) return nullptr;
  }
  return step;
}

// Whether the code reads only the variables that it names, and has no effects.
bool is_simple_bound(Evaluator& evaluator, const Value& code) {
  if (code->kind != Kind::call) return true;
  const auto calls = [&](const char* name) {
    return code->items[0]->is_symbol(name) && evaluator.means_builtin(name);
  };
  const auto simple = {"length", "nrow", "ncol", "+", "-", "(", "$"};
  return std::any_of(simple.begin(), simple.end(), calls) &&
         std::all_of(code->items.begin() + 1, code->items.end(),
                     [&](const Value& part) { return is_simple_bound(evaluator, part); });
}

}  // namespace

void count_turns(Loop& loop) {
  Evaluator& evaluator = loop.evaluator;
  const Object& test = *loop.test;
  const bool inclusive = is_call_to(test, "<=", 2);
  if (!(inclusive || is_call_to(test, "<", 2)) || test.items[1]->kind != Kind::symbol) return;
  const std::string& counter = test.items[1]->text[0];
  const std::string& comparison = test.items[0]->text[0];
  const Value step = find_increment(loop.body, counter);
  const Assigned assigned = assigned_in(loop.body);
  if (!step || mentions(test.items[2], assigned) || !is_simple_bound(evaluator, test.items[2]))
    return;
  for (const std::string& name : {comparison, std::string("+")}) {
    if (assigned.count(name) > 0 || !evaluator.means_builtin(name)) return;
  }
  const Value first = evaluator.operand(test.items[1]);
  const Value bound = evaluator.operand(test.items[2]);
  if (!is_bare_known_scalar(first) || !is_bare_known_scalar(bound)) return;
  const double start = first->numbers[0];
  const bool keeps_type = first->kind >= std::max(step->kind, Kind::integer);
  const double last = inclusive ? std::floor(bound->numbers[0]) : std::ceil(bound->numbers[0]) - 1;
  const double turns = last - start + 1;
  if (!keeps_type || start != std::floor(start) || turns < fewest_rolled_turns) return;

  loop.test = nullptr;
  loop.variable = counter;
  loop.count = make_number(turns);
  loop.sequence = make_value(Kind::span);
  loop.sequence->items = {first, make_number(1), loop.count};
}

}  // namespace simcarlo::target
