// Calls: finding the function, matching arguments, and folding or inlining.

#include <algorithm>

#include "target/lower/lowering.h"

namespace simcarlo::target {
namespace {

constexpr std::size_t unmatched = SIZE_MAX;

// For each argument, the parameter it goes to: by exact name, partial name, then position.
std::vector<std::size_t> match_arguments(const std::vector<std::string>& parameters,
                                         const Arguments& arguments) {
  const std::size_t dots =
      std::find(parameters.begin(), parameters.end(), "...") - parameters.begin();
  std::vector<std::size_t> matched(arguments.size(), unmatched);
  std::vector<char> taken(parameters.size());
  for (const bool exact : {true, false}) {
    const std::vector<char> taken_before = taken;
    for (std::size_t a = 0; a < arguments.size(); ++a) {
      const std::string& name = arguments.names[a];
      if (name.empty() || matched[a] != unmatched) continue;
      for (std::size_t p = 0; p < (exact ? parameters.size() : dots); ++p) {
        if (taken_before[p] != 0 ||
            parameters[p].compare(0, exact ? std::string::npos : name.size(), name) != 0)
          continue;
        if (taken[p] != 0 || matched[a] != unmatched)
          refuse("the argument `" + name + "` is ambiguous");
        matched[a] = p;
        taken[p] = 1;
      }
    }
  }
  std::size_t next = 0;
  for (std::size_t a = 0; a < arguments.size(); ++a) {
    if (matched[a] != unmatched) continue;
    while (next < dots && taken[next] != 0) ++next;
    matched[a] = arguments.names[a].empty() && next < dots ? next++ : dots;
    if (matched[a] == parameters.size()) {
      refuse(arguments.names[a].empty()
                 ? "a call has more arguments than the compiler knows of"
                 : "the argument `" + arguments.names[a] + "` does not compile");
    }
  }
  return matched;
}

std::vector<Binding> bind_arguments(const Object& formals, const Arguments& arguments) {
  const std::vector<std::string>& parameters = formals.strings("names");
  std::vector<Binding> bindings;
  for (std::size_t p = 0; p < parameters.size(); ++p) {
    const bool dots = parameters[p] == "...";
    bindings.push_back(
        {parameters[p], dots ? make_value(Kind::dots) : formals.items[p], false, !dots});
  }
  const std::vector<std::size_t> matched = match_arguments(parameters, arguments);
  for (std::size_t a = 0; a < arguments.size(); ++a) {
    Binding& binding = bindings[matched[a]];
    if (binding.name == "...") {
      binding.value->items.push_back(arguments.values[a]);
      binding.value->text.push_back(arguments.names[a]);
    } else if (arguments.values[a]->kind != Kind::missing) {
      binding = {binding.name, arguments.values[a]};
    }
  }
  return bindings;
}

// A method of an unknown class could do anything, so R may not be asked to run one just once.
void check_classes(const Value& value) {
  if (value->is_callable()) refuse("it hands a function to a function that does not compile");
  if (value->is_plain_number()) return;
  for (const std::string& name : value->strings("class")) {
    static constexpr std::string_view tame[] = {"factor",     "ordered", "data.frame",
                                                "tbl_df",     "tbl",     "spec_tbl_df",
                                                "data.table", "AsIs",    "dist"};
    if (std::find(std::begin(tame), std::end(tame), name) == std::end(tame))
      refuse("it uses an object of class " + name);
  }
}

}  // namespace

Value Lowering::evaluate_call(const Value& call) {
  const Value& head = call->items[0];
  const bool by_name = head->kind == Kind::symbol || head->kind == Kind::text;
  const std::string& name = by_name ? head->text[0]
                                    : (head->items.empty() || head->items.back()->text.empty()
                                           ? call->text[0]
                                           : head->items.back()->text[0]);
  const Value function = by_name ? find_function(name, frame_) : operand(head);
  bool labels_columns = false;
  if (function->kind == Kind::function) {
    const Callable& callable = host_.describe(function, name);
    if (!callable.problem.empty()) refuse(callable.problem);
    if (const auto form = forms().find(callable.name); form != forms().end())
      return (this->*form->second)(*call);
    labels_columns = callable.name == "cbind" || callable.name == "rbind";
  }
  return apply(function, name, evaluate_arguments(*call, 1, labels_columns));
}

Arguments Lowering::evaluate_arguments(const Object& call, std::size_t first, bool name_symbols) {
  const Scoped in_argument(frame_->in_argument, true);
  Arguments arguments;
  arguments.values.reserve(call.size());
  arguments.names.reserve(call.size());
  for (std::size_t i = first; i < call.size(); ++i) {
    const Value& code = call.items[i];
    // A symbol may stand for a missing argument or for `...`.
    Value value = code->kind == Kind::call ? operand(code) : evaluate(code);
    if (value->kind != Kind::dots) {
      const bool labelled =
          name_symbols && call.text[i].empty() && code->kind == Kind::symbol && !frame_->internal;
      arguments.add(std::move(value), labelled ? code->text[0] : call.text[i]);
      continue;
    }
    for (std::size_t j = 0; j < value->size(); ++j) arguments.add(value->items[j], value->text[j]);
  }
  return arguments;
}

Value Lowering::apply(const Value& function, const std::string& name, const Arguments& arguments) {
  if (function->kind == Kind::closure)
    return inline_call(function, function->scope->internal, arguments);
  if (function->kind != Kind::function) refuse("it calls something that is not a function");
  const Callable& callable = host_.describe(function, name);
  if (!callable.problem.empty()) refuse(callable.problem);
  if (const auto native = natives().find(callable.name); native != natives().end()) {
    if (Value result = (this->*native->second)(arguments)) return result;
  }
  const Op* op = callable.definition ? nullptr : find_op(callable.name);
  if (op != nullptr && op->has(trait::in_base)) {
    if (Value result = base_op(*op, arguments)) return result;
  }
  if (callable.foldable &&
      std::all_of(arguments.values.begin(), arguments.values.end(), is_known)) {
    return fold(function, arguments);
  }
  if (!callable.definition)
    refuse(callable.name + "() compiles only for data, not for values that depend on the point");
  return inline_call(callable.definition, callable.internal, arguments);
}

Value Lowering::apply_base(const std::string& name, const Arguments& arguments) {
  return apply(host_.exported("base", name), name, arguments);
}

Value Lowering::fold(const Value& function, const Arguments& arguments) {
  for (const Value& value : arguments.values) {
    if (!is_known(value)) refuse("a size, a name or an option depends on the point");
    check_classes(value);
  }
  Value result = host_.call(function, arguments);
  spend(10 + result->size() / 32);
  return result;
}

Value Lowering::inline_call(const Value& closure, bool internal, const Arguments& arguments) {
  const Scoped calls(calls_, calls_ + 1);
  if (calls_ > limit::calls) refuse("function calls nest more than 50 deep");
  Edges returns;
  const auto callee = std::make_shared<Frame>();
  callee->bindings = bind_arguments(*closure->items[0], arguments);
  callee->body = closure->items[1];
  callee->environment = closure->items[2];
  callee->parent = closure->scope;
  callee->returns = &returns;
  callee->loop_depth = builder_.loop_depth;
  callee->internal = internal;
  const Scoped frame(frame_, callee);
  const Scoped user_frame(user_frame_, internal ? user_frame_ : callee);
  Value last = statement(callee->body);
  if (returns.empty()) return last;
  if (!callee->captured) callee->bindings.clear();
  if (last) returns.push_back(edge(std::move(last)));
  return meet(std::move(returns));
}

Value Lowering::native_list(const Arguments& arguments) { return make_list(arguments); }

Value Lowering::native_length(const Arguments& arguments) {
  if (arguments.size() != 1) return nullptr;
  const Value& x = arguments.values[0];
  if (x->kind == Kind::span) return x->items[2];
  if (x->kind == Kind::subset) {
    const Slots& mask = slots_of(x->items[1]);
    return from_slots(Kind::integer, builder_.emit(*find_op("sum"), {mask}, 1));
  }
  if (x->kind > Kind::list || (x->has_class() && !x->is_plain_number())) return nullptr;
  return make_known(Kind::integer, {static_cast<double>(x->size())});
}

Value Lowering::native_do_call(const Arguments& arguments) {
  if (arguments.size() != 2 || arguments.any_named() || arguments.values[1]->kind != Kind::list) {
    refuse("do.call() is not called as do.call(f, list)");
  }
  const Object& list = *arguments.values[1];
  Arguments spread{list.items, list.strings("names")};
  spread.names.resize(list.size());
  Value result = apply(native_as_function(arguments), "", spread);
  if (!result) throw DeadEnd();
  return result;
}

// match.fun(): a name is looked up from the user's code.
Value Lowering::native_as_function(const Arguments& arguments) {
  const Value& given = arguments.values.at(0);
  if (given->kind == Kind::text && given->size() == 1)
    return find_function(given->text[0], user_frame_);
  if (!given->is_callable()) refuse("it calls something that is not a function");
  return given;
}

Value Lowering::native_known(const Arguments& arguments) {
  return make_known(Kind::logical, {is_known(arguments.values.at(0)) ? 1.0 : 0.0});
}

Value Lowering::native_refuse(const Arguments& arguments) {
  refuse(arguments.values.at(0)->text.at(0));
}

}  // namespace simcarlo::target
