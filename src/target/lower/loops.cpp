// Short loops are unrolled, which keeps indices known and lets their turns be vectorised. Long
// ones are rolled: each variable that they change gets a fixed home, refilled after every turn.

#include <algorithm>
#include <cmath>

#include "target/lower/lowering.h"

namespace simcarlo::target {

struct Lowering::Loop {
  const Value& body;
  // For `while`.
  Value test;
  // For `for`: a vector, a list or a span, and its length.
  std::string variable;
  Value sequence;
  Value count;
};

struct Lowering::Home {
  std::string name;
  // Holds the home's slots, or is unusable.
  Value value;
  Slots slots;
};

namespace {

Value number(double x) { return make_known(Kind::real, {x}); }

}  // namespace

Value Lowering::make_span(const std::string& function, const Arguments& arguments) {
  const auto is_scalar = [](const Value& x) { return x->is_plain_number() && x->size() == 1; };
  if (arguments.size() != (function == ":" ? 2U : 1U) ||
      !std::all_of(arguments.values.begin(), arguments.values.end(), is_scalar)) {
    return nullptr;
  }
  const Value first = from_slots(Kind::real, slots_of(arguments.values[0]));
  Value span = make_value(Kind::span);
  if (function == ":") {
    const Value length =
        compute("-", {from_slots(Kind::real, slots_of(arguments.values[1])), first});
    const Value step =
        compute("select", {compute(">=", {length, number(0)}), number(1), number(-1)});
    // R forgives a shortfall of one single-precision rounding.
    span->items = {first, step, compute("+", {compute("abs", {length}), number(1 + 0x1p-23)})};
  } else {
    span->items = {number(1), number(1), first};
  }
  // A count that is negative or NA traps.
  Value& count = span->items[2];
  count = compute("position", {compute("+", {count, number(1)}), number(0x1p52)});
  count->kind = Kind::integer;
  const Value& start = span->items[0];
  if (!start->varies && start->numbers[0] == std::floor(start->numbers[0]) &&
      std::abs(start->numbers[0]) < 0x1p30) {
    span->items[0] = make_known(Kind::integer, start->numbers);
  }
  return span;
}

Value Lowering::native_colon(const Arguments& arguments) {
  return std::all_of(arguments.values.begin(), arguments.values.end(), is_known)
             ? nullptr
             : make_span(":", arguments);
}

Value Lowering::native_seq_len(const Arguments& arguments) {
  return std::all_of(arguments.values.begin(), arguments.values.end(), is_known)
             ? nullptr
             : make_span("seq_len", arguments);
}

// a:b and seq_len(n) are never written out, however long.
Value Lowering::sequence_of(const Value& code) {
  if (code->kind != Kind::call ||
      !(code->items[0]->is_symbol(":") || code->items[0]->is_symbol("seq_len")))
    return operand(code);
  const std::string& name = code->items[0]->text[0];
  const Value function = find_function(name, frame_);
  if (function->kind != Kind::function || host_.describe(function, name).name != name)
    return operand(code);
  const Arguments arguments = evaluate_arguments(*code, 1);
  const Value span = make_span(name, arguments);
  return span ? span : apply(function, name, arguments);
}

Value Lowering::form_for(const Object& call) {
  check_effect("a loop");
  Value sequence = sequence_of(call.items.at(2));
  if (sequence->kind == Kind::span)
    return lower_loop(
        {call.items.at(3), nullptr, call.items[1]->text.at(0), sequence, sequence->items[2]});
  if (sequence->kind > Kind::list || sequence->attribute("levels"))
    refuse("a loop runs over something other than a vector or list");
  sequence = detached(sequence);
  sequence->attributes.clear();
  return lower_loop(
      {call.items.at(3), nullptr, call.items[1]->text.at(0), sequence, number(sequence->size())});
}

Value Lowering::form_while(const Object& call) {
  check_effect("a loop");
  return lower_loop({call.items.at(2), call.items[1], "", nullptr, nullptr});
}

Value Lowering::form_repeat(const Object& call) {
  check_effect("a loop");
  return lower_loop({call.items.at(1), nullptr, "", nullptr, nullptr});
}

Value Lowering::form_break(const Object& /*call*/) {
  check_effect("`break`");
  if (frame_->loop == nullptr) refuse("`break` is used outside a loop");
  frame_->loop->breaks.push_back(edge(make_value(Kind::null)));
  return nullptr;
}

Value Lowering::form_next(const Object& /*call*/) {
  check_effect("`next`");
  if (frame_->loop == nullptr) refuse("`next` is used outside a loop");
  frame_->loop->nexts.push_back(edge(make_value(Kind::null)));
  return nullptr;
}

Value Lowering::lower_loop(const Loop& loop) {
  LoopPlan& plan = plans_[builder_.site];
  LoopExits exits;
  const Scoped current(frame_->loop, &exits);
  const bool fixed = !loop.count || !loop.count->varies;
  const bool is_long = loop.count && fixed && loop.count->numbers[0] > limit::unrolled_turns;
  if (!fixed && plan.choice == LoopPlan::must_unroll) refuse(plan.why_not_rolled);
  // R sets the variable of a loop that never runs to NULL.
  if (loop.sequence) frame_->bind(loop.variable, make_value(Kind::null));
  const bool empty = loop.count && fixed && loop.count->numbers[0] == 0;
  if (!empty && plan.choice != LoopPlan::must_unroll &&
      (plan.choice == LoopPlan::roll || is_long || !fixed)) {
    try {
      roll(loop, plan);
    } catch (const Unsupported& failure) {
      plan = {LoopPlan::must_unroll, failure.reason, {}};
      if (!fixed) throw;
      throw Restart();
    }
  } else {
    unroll(loop, plan);
  }
  return meet(std::move(exits.breaks));
}

// False if no path goes on to another turn.
bool Lowering::run_body(const Loop& loop) {
  const bool reaches_end = statement(loop.body) != nullptr;
  Edges& nexts = frame_->loop->nexts;
  if (nexts.empty()) return reaches_end;
  if (reaches_end) nexts.push_back(edge(make_value(Kind::null)));
  return meet(std::exchange(nexts, {})) != nullptr;
}

void Lowering::unroll(const Loop& loop, LoopPlan& plan) {
  const bool by_choice = plan.choice != LoopPlan::must_unroll;
  const bool outermost = by_choice && unrolling_ == nullptr;
  const Scoped unrolling(unrolling_, outermost ? &plan : unrolling_);
  const Scoped since(unrolling_since_, outermost ? work_ : unrolling_since_);
  const auto give_up = [&] {
    if (!by_choice) refuse(plan.why_not_rolled);
    plan.choice = LoopPlan::roll;
    throw Restart();
  };
  Edges& breaks = frame_->loop->breaks;
  if (loop.count && loop.count->numbers[0] > limit::nodes) give_up();
  for (double turn = 0; !loop.count || turn < loop.count->numbers[0]; ++turn) {
    const Scoped same_site_each_turn(builder_.site, builder_.site);
    const std::size_t exits_before =
        breaks.size() + (frame_->returns != nullptr ? frame_->returns->size() : 0);
    if (loop.test) {
      const Value test = condition(loop.test);
      if (test->varies || std::isnan(test->numbers[0])) give_up();
      if (test->numbers[0] == 0) break;
    }
    if (loop.sequence) frame_->bind(loop.variable, sequence_element(loop.sequence, number(turn)));
    if (!run_body(loop)) return;
    const std::size_t exits =
        breaks.size() + (frame_->returns != nullptr ? frame_->returns->size() : 0);
    const bool open_ended =
        !loop.count && (turn > limit::unrolled_turns || (!loop.test && exits > exits_before));
    if (open_ended) give_up();
  }
  breaks.push_back(edge(make_value(Kind::null)));
}

Value Lowering::sequence_element(const Value& sequence, const Value& turn) {
  if (sequence->kind != Kind::span)
    return index(sequence, positional({compute("+", {turn, number(1)})}), true);
  const Value element =
      compute("+", {sequence->items[0], compute("*", {turn, sequence->items[1]})});
  return from_slots(sequence->items[0]->kind, slots_of(element));
}

void Lowering::leave_unless(const Value& test) {
  if (!test->varies && test->numbers[0] == 1) return;
  // A branch needs its condition in memory, even when that is known.
  const Slot flag = test->varies ? test->slots[0] : graph().allocate(1);
  if (!test->varies) builder_.move(builder_.current(), flag, slots_of(test));
  const auto [stay, leave] = builder_.branch(flag);
  builder_.continue_in(leave);
  frame_->loop->breaks.push_back(edge(make_value(Kind::null)));
  builder_.continue_in(stay);
}

void Lowering::roll(const Loop& loop, LoopPlan& plan) {
  if (loop.count) leave_unless(compute(">", {loop.count, number(0)}));
  const Slot first_home = graph().slot_count;
  const std::vector<Home> homes = make_homes(loop, plan);
  const Slot turn = graph().allocate(1);
  builder_.move(builder_.current(), turn, builder_.constant(0));

  const Scoped depth(builder_.loop_depth, builder_.loop_depth + 1);
  const std::size_t header = builder_.join({builder_.current()});
  if (loop.test) leave_unless(condition(loop.test));
  if (loop.sequence)
    frame_->bind(loop.variable, sequence_element(loop.sequence, from_slots(Kind::real, {turn})));
  if (!run_body(loop)) return;
  Value next_turn;
  if (loop.count) {
    next_turn = compute("+", {from_slots(Kind::real, {turn}), number(1)});
    leave_unless(compute("<", {next_turn, loop.count}));
  }
  carry(homes, plan, first_home, turn + 1);
  if (loop.count) builder_.move(builder_.current(), turn, next_turn->slots);
  builder_.jump(header);
}

std::vector<Lowering::Home> Lowering::make_homes(const Loop& loop, LoopPlan& plan) {
  Assigned assigned = assigned_in(loop.body);
  if (loop.test) assigned.merge(assigned_in(loop.test));
  assigned.erase(loop.variable);
  std::vector<Home> homes;
  for (const auto& [name, by_element] : assigned) {
    const Binding* found = frame_->find(name);
    const bool usable = found != nullptr && found->value->kind != Kind::unusable &&
                        found->value->kind != Kind::missing;
    const bool was_array = usable && found->array;
    // Assigning to an element of an outer variable starts from a copy of it.
    const Value start = usable ? (found->pending ? read(frame_, name) : found->value)
                               : (by_element && found == nullptr ? find_variable(name) : nullptr);
    const auto planned = plan.forms.find(name);
    Value form = start;
    if (planned != plan.forms.end()) {
      form = planned->second->kind == Kind::unusable
                 ? planned->second
                 : (start ? common_form(start, planned->second) : nullptr);
    }
    Home& home = homes.emplace_back(Home{name, form, {}});
    if (!form)
      home.value = make_text({"is read in a long loop before the loop sets it"}, Kind::unusable);
    if (home.value->kind != Kind::unusable) {
      collect_slots(start, home.slots);
      if (!was_array) {
        const Slot first = graph().allocate(home.slots.size());
        builder_.move(builder_.current(), first, home.slots);
        home.slots = run_of(first, home.slots.size());
      }
      const Slot* next = home.slots.data();
      home.value = with_slots(form, next);
    }
    frame_->bind(name, home.value, (by_element || was_array) && home.value->varies);
  }
  return homes;
}

// Moves each variable's new value to its home, or widens the plan if it does not fit there.
void Lowering::carry(const std::vector<Home>& homes, LoopPlan& plan, Slot first_home,
                     Slot past_homes) {
  bool replan = false;
  std::vector<std::pair<Slot, Slots>> moves;
  for (const Home& home : homes) {
    const Binding* binding = frame_->find(home.name);
    const bool unusable = home.value->kind == Kind::unusable;
    if (unusable && (!binding->value->is_callable() || !home.value->items.empty())) continue;
    Value form = unusable ? nullptr : common_form(home.value, binding->value);
    if (!form) {
      form = make_text({"changes its length or shape in a long loop"}, Kind::unusable);
      if (binding->value->is_callable()) form->items = {make_value(Kind::null)};
    }
    if (!same_form(form, home.value)) {
      plan.forms[home.name] = form;
      replan = true;
      continue;
    }
    Slots sources;
    collect_slots(binding->value, sources);
    if (sources == home.slots) continue;
    // Another move may be about to overwrite what this one reads.
    if (std::any_of(sources.begin(), sources.end(),
                    [&](Slot slot) { return slot >= first_home && slot < past_homes; })) {
      sources = builder_.map("copy", {sources});
    }
    moves.emplace_back(home.slots[0], std::move(sources));
  }
  if (replan) throw Restart();
  for (auto& [first, sources] : moves) builder_.move(builder_.current(), first, std::move(sources));
}

}  // namespace simcarlo::target
