// A vector that grows in a `for` loop is given its final length beforehand, so that the loop can be
// rolled. R reads NA beyond the end of a vector, so padding with NA shows only to code that depends
// on the length. The loop may therefore use the vector in no other way than v[i], v[i - 1] and so
// on.

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/numbers.h"
#include "target/lower/loop.h"

namespace simcarlo::target {
namespace {

// A shorter loop is quick to unroll, and appending then keeps the names of the elements.
constexpr double fewest_appending_turns = 500;
constexpr double longest_grown_vector = 1e7;

bool is_read_by_function(const Value& code, const Assigned& names) {
  if (code->kind != Kind::call) return false;
  if (code->items[0]->is_symbol("function")) return mentions(code, names);
  return std::any_of(code->items.begin(), code->items.end(),
                     [&](const Value& part) { return is_read_by_function(part, names); });
}

Value make_call(const char* function, std::vector<Value> arguments) {
  Value call = make_value(Kind::call);
  call->items = std::move(arguments);
  call->items.insert(call->items.begin(), make_text({function}, Kind::symbol));
  call->text.resize(call->items.size());
  return call;
}

// Reads how a loop, whose variable runs from `first` to `last`, uses one vector.
class Growth {
 public:
  Growth(const Loop& loop, const Assigned& assigned, std::string name, double first, double last)
      : loop_(loop), assigned_(assigned), name_(std::move(name)), first_(first), last_(last) {}

  // The statement `v <- c(v, e)`, if the body has one outside any branch.
  const Object* find_append() {
    const bool is_block = loop_.body->kind == Kind::call && loop_.body->items[0]->is_symbol("{");
    for (const Value& statement : is_block ? loop_.body->items : std::vector{loop_.body}) {
      if (!is_assignment(*statement) || !statement->items[1]->is_symbol(name_)) continue;
      const Object& call = *statement->items[2];
      if ((is_call_to(call, "c", 2) || is_call_to(call, "append", 2)) &&
          call.items[1]->is_symbol(name_) &&
          loop_.evaluator.means_builtin(call.items[0]->text[0])) {
        return append_ = statement.get();
      }
    }
    return nullptr;
  }

  // Whether nothing in `code` depends on the vector's length or skips part of a turn.
  bool ignores_length(const Value& code) {
    if (code->kind != Kind::call) return !code->is_symbol(name_);
    if (code->items[0]->is_symbol("break") || code->items[0]->is_symbol("next")) return false;
    if (code.get() == append_) return ignores_length(code->items[2]->items[2]);
    if (is_call_to(*code, "[", 2) && code->items[1]->is_symbol(name_))
      return highest(code->items[2]).has_value();
    if (const Value index = written_index(*code)) {
      const std::optional<double> reach = highest(index);
      furthest = std::max(furthest, reach.value_or(0));
      return reach && ignores_length(code->items[2]);
    }
    if (is_assignment(*code) && assigned_in(code).count(name_) > 0 &&
        assigned_in(code->items[2]).count(name_) == 0) {
      return false;
    }
    return std::all_of(code->items.begin(), code->items.end(),
                       [&](const Value& part) { return ignores_length(part); });
  }

  // The highest position that the turn with the variable at `i` is sure to write.
  double surely_written(const Value& code, double i) const {
    if (code->kind != Kind::call) return 0;
    if (const Value index = written_index(*code)) return at(index, i).value_or(0);
    if (code->items[0]->is_symbol("if") && code->size() > 2) {
      const double yes = surely_written(code->items[2], i);
      const double no = code->size() > 3 ? surely_written(code->items[3], i) : 0;
      const std::optional<bool> test = holds(*code->items[1], i);
      return test ? (*test ? yes : no) : std::min(yes, no);
    }
    double most = 0;
    for (const Value& statement : code->items) {
      if (code->items[0]->is_symbol("{")) most = std::max(most, surely_written(statement, i));
    }
    return most;
  }

  // The highest position that any assignment may write.
  double furthest = 0;
  // `[[<-` makes a list of NULL.
  bool may_write_elements = true;

 private:
  Value written_index(const Object& code) const {
    if (!is_assignment(code)) return nullptr;
    const Object& target = *code.items[1];
    const bool indexes =
        is_call_to(target, "[", 2) || (may_write_elements && is_call_to(target, "[[", 2));
    return indexes && target.items[1]->is_symbol(name_) ? target.items[2] : nullptr;
  }

  // The value of an expression that is linear in the loop's variable and otherwise fixed.
  std::optional<double> at(const Value& code, double i) const {
    if (code->is_symbol(loop_.variable))
      return i == std::floor(i) ? std::optional(i) : std::nullopt;
    if (code->kind != Kind::call) return fixed_number(code);
    if (is_call_to(*code, "(", 1)) return at(code->items[1], i);
    const bool adds = is_call_to(*code, "+", 2);
    const bool scales = is_call_to(*code, "*", 2);
    if (!adds && !scales && !is_call_to(*code, "-", 2)) return {};
    const Assigned variable{{loop_.variable, false}};
    const std::optional<double> a = at(code->items[1], i);
    const std::optional<double> b = at(code->items[2], i);
    if (!a || !b || !loop_.evaluator.means_builtin(code->items[0]->text[0]) ||
        (scales && mentions(code->items[1], variable) && mentions(code->items[2], variable))) {
      return {};
    }
    return scales ? *a * *b : (adds ? *a + *b : *a - *b);
  }

  std::optional<double> fixed_number(Value code) const {
    if (code->kind == Kind::symbol) {
      const Binding* local = loop_.evaluator.frame()->find(code->text[0]);
      if (assigned_.count(code->text[0]) > 0 || (local != nullptr && local->pending)) return {};
      code = local != nullptr ? local->value : loop_.evaluator.find_variable(code->text[0]);
    }
    const bool is_one = code && (code->kind == Kind::integer || code->kind == Kind::real) &&
                        !code->varies && !code->has_class() && code->size() == 1;
    return is_one && std::isfinite(code->numbers[0]) ? std::optional(code->numbers[0])
                                                     : std::nullopt;
  }

  std::optional<bool> holds(const Object& test, double i) const {
    if (test.kind != Kind::call || test.size() != 3) return {};
    const std::optional<double> a = at(test.items[1], i);
    const std::optional<double> b = at(test.items[2], i);
    if (!a || !b) return {};
    const std::pair<const char*, bool> answers[] = {{"==", *a == *b}, {"!=", *a != *b},
                                                    {"<", *a < *b},   {"<=", *a <= *b},
                                                    {">", *a > *b},   {">=", *a >= *b}};
    for (const auto& [name, answer] : answers) {
      if (is_call_to(test, name, 2)) return answer;
    }
    return {};
  }

  // Over all turns. A negative index would depend on the length.
  std::optional<double> highest(const Value& index) const {
    if (is_call_to(*index, ":", 2)) {
      const std::optional<double> from = highest(index->items[1]);
      const std::optional<double> to = highest(index->items[2]);
      return from && to ? std::max(from, to) : std::nullopt;
    }
    const std::optional<double> a = at(index, first_);
    const std::optional<double> b = at(index, last_);
    return a && b && std::min(*a, *b) >= 0 ? std::max(a, b) : std::nullopt;
  }

  const Loop& loop_;
  const Assigned& assigned_;
  std::string name_;
  double first_;
  double last_;
  const Object* append_ = nullptr;
};

// The first of a loop's numbers, if they go up by one.
std::optional<double> first_of_run(const Object& sequence) {
  if (sequence.kind == Kind::span) {
    const bool rises = is_known(sequence.items[0]) && is_known(sequence.items[1]) &&
                       sequence.items[1]->numbers[0] == 1;
    return rises ? std::optional(sequence.items[0]->numbers[0]) : std::nullopt;
  }
  const std::vector<double>& all = sequence.numbers;
  const auto breaks_run = [](double a, double b) { return b != a + 1; };
  if (all.empty() || std::adjacent_find(all.begin(), all.end(), breaks_run) != all.end()) return {};
  return all[0];
}

}  // namespace

Appends make_room_to_grow(const Loop& loop) {
  Evaluator& evaluator = loop.evaluator;
  Frame& frame = *evaluator.frame();
  if (!loop.has_known_count() || loop.count->numbers[0] < fewest_rolled_turns || loop.mask)
    return {};
  const double turns = loop.count->numbers[0];
  // Other sequences allow appending only.
  const double first = first_of_run(*loop.sequence).value_or(not_a_number);
  const Assigned assigned = assigned_in(loop.body);
  if (assigned.count(loop.variable) > 0) return {};
  const double last = first + turns - 1;
  Appends appends;
  for (const auto& [name, by_element] : assigned) {
    const Binding* found = frame.find(name);
    if (found == nullptr || found->pending || found->array) continue;
    const Value start = found->value;
    const bool is_null = start->kind == Kind::null;
    if (!is_null && (!start->is_number() || !start->attributes.empty())) continue;
    const auto size = static_cast<double>(start->size());
    Growth growth(loop, assigned, name, first, last);
    growth.may_write_elements = !is_null;
    const bool may_append =
        !by_element && turns >= fewest_appending_turns && evaluator.plans.may_roll_by_choice;
    const Object* append = may_append ? growth.find_append() : nullptr;
    const double length = append != nullptr ? size + turns : growth.surely_written(loop.body, last);
    if (length < size + 1 || length > longest_grown_vector || !growth.ignores_length(loop.body) ||
        growth.furthest > length || is_read_by_function(loop.body, {{name, false}}) ||
        (frame.captured && (!frame.body || is_read_by_function(frame.body, {{name, false}})))) {
      continue;
    }
    Slots slots = is_null ? Slots() : evaluator.arithmetic.slots_of(start);
    slots.resize(static_cast<std::size_t>(length), evaluator.builder.constant(not_available())[0]);
    const Value padded =
        evaluator.arithmetic.from_slots(is_null ? Kind::logical : start->kind, std::move(slots));
    padded->doubts = start->doubts;
    frame.bind(name, padded);
    if (append == nullptr) continue;
    // If what is appended is not one number, lowering fails and is tried again without this.
    evaluator.plans.rolled_by_choice = true;
    const Value position =
        make_call("+", {make_text({loop.counter()}, Kind::symbol), make_number(size + 1)});
    appends[append] = make_call("[[", {append->items[1], position});
  }
  return appends;
}

}  // namespace simcarlo::target
