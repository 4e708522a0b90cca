// The forms for loops. A loop with little in it is unrolled, and others are rolled.

#include "target/lower/branches.h"
#include "target/lower/builtins.h"
#include "target/lower/loop.h"

namespace simcarlo::target {
namespace {

bool should_roll(const Loop& loop, const LoopPlan& plan) {
  if (loop.count && loop.count->varies) return true;
  const double turns = loop.count ? loop.count->numbers[0] : 1;
  if (turns == 0) return false;
  if (plan.choice == LoopPlan::undecided) return turns > limit::unrolled_turns;
  return plan.choice == LoopPlan::roll ||
         (plan.choice == LoopPlan::try_rolling && turns >= fewest_rolled_turns);
}

void peel_and_roll(const Loop& loop, LoopPlan& plan) {
  {
    const Scoped same_site(loop.evaluator.builder.site, loop.evaluator.builder.site);
    loop.enter(make_number(0));
    if (!loop.run_body()) return;
  }
  Loop rest = loop;
  rest.count = make_number(loop.count->numbers[0] - 1);
  rest.skipped = 1;
  roll(rest, plan);
}

Value lower_loop(const Loop& loop) {
  Evaluator& evaluator = loop.evaluator;
  Frame& frame = *evaluator.frame();
  LoopPlan& plan = evaluator.plans.loops[evaluator.builder.site];
  LoopExits exits;
  const Scoped current(frame.loop, &exits);
  const bool can_unroll = !loop.count || !loop.count->varies;
  if (!can_unroll && plan.choice == LoopPlan::must_unroll) refuse(plan.why_not_rolled);
  // R sets the variable of a loop that never runs to NULL.
  if (loop.sequence) frame.bind(loop.variable, make_value(Kind::null));
  if (should_roll(loop, plan)) {
    const bool can_peel = loop.has_known_count() && loop.count->numbers[0] > 1;
    try {
      plan.peeled&& can_peel ? peel_and_roll(loop, plan) : roll(loop, plan);
    } catch (const Unsupported& failure) {
      if (!can_peel || std::exchange(plan.peeled, true)) plan.choice = LoopPlan::must_unroll;
      plan.why_not_rolled = failure.reason;
      plan.forms.clear();
      if (!can_unroll) throw;
      throw Restart();
    }
  } else {
    unroll(loop, plan);
  }
  return evaluator.merging.meet(frame, std::move(exits.breaks));
}

// a:b and seq_len(n) are never written out, however long.
Value sequence_of(Evaluator& evaluator, const Value& code) {
  if (code->kind != Kind::call ||
      !(code->items[0]->is_symbol(":") || code->items[0]->is_symbol("seq_len")))
    return evaluator.operand(code);
  const std::string& name = code->items[0]->text[0];
  if (!evaluator.means_builtin(name)) return evaluator.operand(code);
  const Arguments arguments = evaluator.evaluate_arguments(*code, 1);
  const Value span = evaluator.arithmetic.make_span(name, arguments);
  return span ? span
              : evaluator.apply(evaluator.find_function(name, evaluator.frame()), name, arguments);
}

Value form_for(Evaluator& evaluator, const Object& call) {
  evaluator.frame()->check_effect("a loop");
  Loop loop{evaluator, call.items.at(3), nullptr, call.items[1]->text.at(0),
            sequence_of(evaluator, call.items[2])};
  if (loop.sequence->kind == Kind::span) {
    loop.count = loop.sequence->items[2];
  } else {
    if (loop.sequence->kind == Kind::subset && loop.sequence->items[1]->text.empty()) {
      loop.mask = loop.sequence->items[1];
      loop.sequence = Value(loop.sequence->items[0]);
    }
    if (loop.sequence->kind > Kind::list || loop.sequence->attribute("levels"))
      refuse("a loop runs over something other than a vector or list");
    loop.sequence = detached(loop.sequence);
    loop.sequence->attributes.clear();
    loop.count = make_number(static_cast<double>(loop.sequence->size()));
  }
  const Scoped appends(evaluator.frame()->appends, make_room_to_grow(loop));
  Value result = lower_loop(loop);
  if (!evaluator.frame()->appends.empty())
    evaluator.frame()->bind(loop.counter(), make_value(Kind::null));
  if (loop.mask) {
    evaluator.frame()->bind(loop.variable,
                            make_text({"is read after a loop over a selection"}, Kind::unusable));
  }
  return result;
}

Value form_while(Evaluator& evaluator, const Object& call) {
  evaluator.frame()->check_effect("a loop");
  Loop loop{evaluator, call.items.at(2), call.items[1]};
  count_turns(loop);
  return lower_loop(loop);
}

Value form_repeat(Evaluator& evaluator, const Object& call) {
  evaluator.frame()->check_effect("a loop");
  return lower_loop({evaluator, call.items.at(1)});
}

template <Edges LoopExits::*Exits>
Value form_jump(Evaluator& evaluator, const Object& /*call*/) {
  const std::string name = Exits == &LoopExits::breaks ? "`break`" : "`next`";
  Frame& frame = *evaluator.frame();
  frame.check_effect(name.c_str());
  if (frame.loop == nullptr) refuse(name + " is used outside a loop");
  (frame.loop->*Exits).push_back(evaluator.merging.edge(frame, make_value(Kind::null)));
  return nullptr;
}

}  // namespace

void Loop::enter(const Value& turn) const {
  Arithmetic& arithmetic = evaluator.arithmetic;
  const bool is_span = sequence->kind == Kind::span;
  const double shift = skipped + (is_span ? 0 : 1);
  const Value place = shift == 0 ? turn : arithmetic.compute("+", {turn, make_number(shift)});
  evaluator.frame()->bind(variable,
                          is_span ? arithmetic.span_element(sequence, place)
                                  : evaluator.indexing.index(sequence, positional({place}), true));
  if (!evaluator.frame()->appends.empty())
    evaluator.frame()->bind(counter(), arithmetic.compute("+", {turn, make_number(skipped)}));
  if (mask) takes_turn = evaluator.indexing.index(mask, positional({place}), true);
}

bool Loop::run_body() const {
  const auto skip = [] { return make_value(Kind::null); };
  const auto run = [&] { return evaluator.statement(body) ? skip() : nullptr; };
  const bool reaches_end =
      (mask ? choose(evaluator, takes_turn, {{}, run}, {{}, skip}) : run()) != nullptr;
  Frame& frame = *evaluator.frame();
  Edges& nexts = frame.loop->nexts;
  if (nexts.empty()) return reaches_end;
  if (reaches_end) nexts.push_back(evaluator.merging.edge(frame, make_value(Kind::null)));
  return evaluator.merging.meet(frame, std::exchange(nexts, {})) != nullptr;
}

void Loop::leave() const {
  const Frame& frame = *evaluator.frame();
  frame.loop->breaks.push_back(evaluator.merging.edge(frame, make_value(Kind::null)));
}

std::size_t Loop::exits() const {
  const Frame& frame = *evaluator.frame();
  return frame.loop->breaks.size() + (frame.returns != nullptr ? frame.returns->size() : 0);
}

void add_loop_forms(Builtins& table) {
  table.forms.insert({
      {"for", form_for},
      {"while", form_while},
      {"repeat", form_repeat},
      {"break", form_jump<&LoopExits::breaks>},
      {"next", form_jump<&LoopExits::nexts>},
  });
}

}  // namespace simcarlo::target
