// Conditions, and the meeting of paths after them.

#include <algorithm>
#include <cmath>

#include "target/lower/lowering.h"

namespace simcarlo::target {
namespace {

bool is_plain_list(const Value& value) { return value->kind == Kind::list && !value->has_class(); }

const Binding* find_binding(const Edge& edge, const std::string& name) {
  const auto found = std::find_if(edge.bindings.begin(), edge.bindings.end(),
                                  [&](const Binding& binding) { return binding.name == name; });
  return found == edge.bindings.end() ? nullptr : &*found;
}

}  // namespace

void Lowering::collect_slots(const Value& value, Slots& slots) {
  if (value->is_plain_number()) {
    const Slots& own = slots_of(value);
    slots.insert(slots.end(), own.begin(), own.end());
  } else if (is_plain_list(value)) {
    for (const Value& item : value->items) collect_slots(item, slots);
  }
}

// The inverse of collect_slots().
Value Lowering::with_slots(const Value& form, const Slot*& next) {
  if (form->is_plain_number()) {
    Value result = from_slots(form->kind, Slots(next, next + form->size()));
    next += form->size();
    result->attributes = form->attributes;
    result->doubts = form->doubts;
    return result;
  }
  if (!is_plain_list(form)) return form;
  Value result = detached(form);
  for (Value& item : result->items) item = with_slots(item, next);
  return result;
}

Edge Lowering::edge(Value value) {
  return {builder_.current(), frame_->bindings, std::move(value)};
}

// Numbers that differ between the edges get new slots, which each edge fills.
Value Lowering::merge(const Edges& edges, const std::vector<Value>& values) {
  if (std::all_of(values.begin(), values.end(),
                  [&](const Value& value) { return value == values[0]; }))
    return values[0];
  Value form = values[0];
  for (std::size_t e = 1; e < values.size() && form; ++e) form = common_form(form, values[e]);
  if (!form) {
    Value unusable = make_text({"has a length or shape that depends on the point"}, Kind::unusable);
    for (const Value& value : values) {
      if (value->is_callable() || (value->kind == Kind::unusable && !value->items.empty()))
        unusable->items = {value};
    }
    return unusable;
  }
  std::vector<Slots> slots(values.size());
  for (std::size_t e = 0; e < values.size(); ++e) collect_slots(values[e], slots[e]);
  Slots merged = slots[0];
  std::vector<Slots> sources(values.size());
  const Slot first = graph().slot_count;
  for (std::size_t i = 0; i < merged.size(); ++i) {
    const auto agrees = [&](const Slots& other) {
      return other[i] == merged[i] ||
             (is_constant(other[i]) &&
              builder_.constants().equals(merged[i], builder_.constants()[other[i]]));
    };
    if (std::all_of(slots.begin(), slots.end(), agrees)) continue;
    merged[i] = graph().allocate(1);
    for (std::size_t e = 0; e < values.size(); ++e) sources[e].push_back(slots[e][i]);
  }
  for (std::size_t e = 0; e < edges.size(); ++e)
    builder_.move(edges[e].block, first, std::move(sources[e]));
  spend(merged.size() * edges.size() / 32);
  const Slot* next = merged.data();
  return with_slots(form, next);
}

std::vector<Binding> Lowering::merge_bindings(const Edges& edges) {
  Frame merged;
  for (const Edge& source : edges) {
    for (Binding binding : source.bindings) {
      if (merged.find(binding.name) != nullptr) continue;
      std::vector<Value> values;
      for (const Edge& other : edges) {
        const Binding* twin = find_binding(other, binding.name);
        const bool alike = twin != nullptr && twin->pending == binding.pending;
        values.push_back(alike ? twin->value : make_value(Kind::missing));
        binding.array =
            binding.array && alike && twin->array && twin->value->slots == binding.value->slots;
      }
      const bool everywhere =
          binding.pending ? std::count(values.begin(), values.end(), binding.value) ==
                                static_cast<std::ptrdiff_t>(values.size())
                          : std::none_of(values.begin(), values.end(),
                                         [](const Value& v) { return v->kind == Kind::missing; });
      binding.value = merge(edges, values);
      if (!everywhere) {
        binding = {binding.name, detached(binding.value)};
        binding.value->text = {"is set on some paths only"};
      }
      merged.bindings.push_back(std::move(binding));
    }
  }
  return merged.bindings;
}

Value Lowering::meet(Edges edges) {
  if (edges.empty()) return nullptr;
  if (edges.size() == 1 && graph().blocks[edges[0].block].in_loop == (builder_.loop_depth > 0)) {
    builder_.continue_in(edges[0].block);
    frame_->bindings = std::move(edges[0].bindings);
    return edges[0].value;
  }
  std::vector<Value> values;
  std::vector<std::size_t> blocks;
  for (const Edge& source : edges) {
    values.push_back(source.value);
    blocks.push_back(source.block);
  }
  Value result = merge(edges, values);
  if (result->kind == Kind::unusable)
    result = make_text({"the length or shape of a result depends on the point"}, Kind::unusable);
  frame_->bindings = merge_bindings(edges);
  builder_.join(blocks);
  return result;
}

Value Lowering::condition(const Value& code) {
  Value test = operand(code);
  if (!test->is_plain_number() || test->size() != 1)
    refuse("a condition is not a single TRUE or FALSE");
  return test;
}

template <class Yes, class No>
Value Lowering::choose(const Value& test, Yes yes, No no) {
  if (!test->varies) {
    if (std::isnan(test->numbers[0])) return form_stop(*test);
    return test->numbers[0] != 0 ? yes() : no();
  }
  const auto [if_true, if_false] = builder_.branch(test->slots[0]);
  std::vector<Binding> before = frame_->bindings;
  Edges edges;
  builder_.continue_in(if_true);
  if (Value value = yes()) edges.push_back(edge(std::move(value)));
  frame_->bindings = std::move(before);
  builder_.continue_in(if_false);
  if (Value value = no()) edges.push_back(edge(std::move(value)));
  return meet(std::move(edges));
}

Value Lowering::form_if(const Object& call) {
  if (call.size() < 3) refuse("`if` is malformed");
  return choose(
      condition(call.items[1]), [&] { return statement(call.items[2]); },
      [&] { return call.size() > 3 ? statement(call.items[3]) : make_value(Kind::null); });
}

// The right side runs unless the left decides, which an NA does not.
Value Lowering::short_circuit(const Object& call, bool is_and) {
  if (call.size() != 3) refuse("a logical operator is malformed");
  const Value left = condition(call.items[1]);
  const Value decisive = make_known(Kind::logical, {is_and ? 0.0 : 1.0});
  const Value truth = compute("!=", {left, make_known(Kind::real, {0})});
  const Value undecided =
      compute("|", {compute("is.na", {left}), compute("!=", {truth, decisive})});
  return choose(
      undecided,
      [&]() -> Value {
        try {
          const Value both = compute(is_and ? "&" : "|", {left, condition(call.items[2])});
          return from_slots(Kind::logical, slots_of(both));
        } catch (const DeadEnd&) {
          return nullptr;
        }
      },
      [&] { return decisive; });
}

Value Lowering::form_switch(const Object& call) {
  if (call.size() < 2) refuse("switch() is malformed");
  const Value key = operand(call.items[1]);
  if (!is_known(key) || key->size() != 1 || key->has_class())
    refuse("switch() chooses by something other than one item of data");
  std::size_t chosen = call.size();
  if (key->kind == Kind::text) {
    const auto first = call.text.begin() + 2;
    auto found = std::find(first, call.text.end(), key->text[0]);
    if (found == call.text.end()) found = std::find(first, call.text.end(), "");
    chosen = found - call.text.begin();
    while (chosen < call.size() && call.items[chosen]->kind == Kind::missing) ++chosen;
  } else if (key->is_number() && key->numbers[0] >= 1 && key->numbers[0] < call.size()) {
    chosen = static_cast<std::size_t>(key->numbers[0]) + 1;
  }
  return chosen < call.size() ? evaluate(call.items[chosen]) : make_value(Kind::null);
}

Value Lowering::form_return(const Object& call) {
  check_effect("return()");
  if (frame_->returns == nullptr || call.size() > 2)
    refuse("return() is used outside a function's body");
  Value value = call.size() == 2 ? operand(call.items[1]) : make_value(Kind::null);
  Edge leaving = edge(std::move(value));
  if (!frame_->captured) leaving.bindings.clear();
  frame_->returns->push_back(std::move(leaving));
  return nullptr;
}

// If a point gets here, R is asked to run it and raise the error itself.
Value Lowering::form_stop(const Object& /*call*/) {
  builder_.trap();
  return nullptr;
}

}  // namespace simcarlo::target
