// The arguments of a call, and when each is evaluated. R makes a promise of every argument, and
// evaluates it at its first use. The program does so too, unless the call cannot tell.

#include <cctype>

#include "dynamic/library.h"
#include "dynamic/translator.h"

namespace simcarlo::dynamic {

using When = nodes::Timing::When;

nodes::Arguments Translator::arguments_of(const Code& code, std::size_t first, Receiver receiver) {
  nodes::Arguments arguments;
  if (!scope_->internal) arguments.site = expansion_of_ != nullptr ? expansion_of_ : culprit_;
  // The rules are written for arguments that are evaluated at the call.
  if (scope_->internal) receiver = Receiver::tests_missing;
  const std::size_t effects = scope_->effects;
  for (std::size_t i = first; i < code.items.size(); ++i) {
    const Code& item = code.items[i];
    const bool is_dots = item.kind == Code::Kind::symbol && item.symbol == word::dots;
    nodes::Timing timing;
    arguments.names.push_back(is_dots ? item.symbol : item.tag);
    if (is_dots) {
      arguments.values.push_back(dots());
    } else if (receiver == Receiver::any) {
      arguments.values.push_back(deferred(item, timing));
    } else {
      arguments.values.push_back(argument(item, receiver));
    }
    if (receiver == Receiver::any) arguments.timings.push_back(std::move(timing));
  }
  // An argument that fails must not forestall the effect of another.
  for (nodes::Timing& timing : arguments.timings) {
    if (timing.when == When::if_needed && scope_->effects > effects) timing.when = When::at_use;
  }
  return arguments;
}

NodePointer Translator::argument(const Code& code, Receiver receiver) {
  if (code.kind != Code::Kind::symbol) return operand(code);
  return read(code.symbol, scope_,
              receiver == Receiver::tests_missing ? IfMissing::pass : IfMissing::refuse);
}

NodePointer Translator::deferred(const Code& code, nodes::Timing& timing) {
  const Scoped uncertain(scope_->assigned, scope_->assigned);
  const Scoped later(scope_->has_branched, true);
  const Scoped noting(scope_->reads, &timing.reads);
  NodePointer value = argument(code, Receiver::library);
  if (nodes::constant_of(program_, *value) != nullptr || is_call_of(code, "function")) return value;
  scope_->function->shares_frame = true;
  timing.when = When::if_needed;
  timing.code = program_.promised.size();
  program_.promised.push_back(value.get());
  if (code.kind != Code::Kind::symbol) return value;
  for (const Scope* owner = scope_; owner != nullptr; owner = owner->parent) {
    const auto found = owner->variables.find(code.symbol);
    if (found == owner->variables.end()) continue;
    const Variable& variable = found->second;
    timing.is_formal = variable.is_formal;
    timing.has_default = variable.default_code != nullptr;
    if (!variable.is_shared)
      timing.when =
          variable.is_formal && variable.assignments == 0 ? When::if_known : When::if_brief;
    break;
  }
  return value;
}

NodePointer Translator::dots() {
  // They may hold promises.
  ++scope_->effects;
  scope_->function->shares_frame = true;
  std::size_t depth = 0;
  const Scope* owner = scope_;
  for (; owner != nullptr && owner->variables.count(word::dots) == 0; ++depth)
    owner = owner->parent;
  if (owner == nullptr) refuse("it uses the `...` of an enclosing function");
  return nodes::variable({depth, owner->variables.at(word::dots).slot}, nullptr);
}

// match.arg(x) takes its choices from the default of x.
void Translator::add_choices(const Code& formal, nodes::Arguments& arguments) {
  const auto found = scope_->variables.find(formal.symbol);
  if (found == scope_->variables.end() || found->second.default_code == nullptr)
    refuse("match.arg() is not given an argument with a default");
  arguments.values.push_back(
      nodes::default_value(0, found->second.default_slot, found->second.default_code));
  arguments.names.push_back(word::empty);
}

// These functions name their result after the variables that they are given.
void Translator::label_by_symbols(std::string_view function, const Code& code,
                                  nodes::Arguments& arguments) {
  for (std::size_t i = 0; i < arguments.names.size() && !scope_->internal; ++i) {
    if (arguments.names[i] != word::empty) continue;
    const Code& item = code.items[i + 1];
    if (item.kind == Code::Kind::symbol) {
      arguments.names[i] = item.symbol | implied;
    } else if (function == "data.frame") {
      const Code label = session_.expand(".deparsed", item, scope_->environment, {});
      arguments.names[i] = static_cast<Name>(label.constant[0]) | implied;
    }
  }
}

// Functions such as sapply() may be given a function's name.
void Translator::note_function_names(const nodes::Arguments& arguments) {
  for (const NodePointer& each : arguments.values) {
    const Value& given = each->element;
    if (!given.is(Type::text) || !(given.number() > 0)) continue;
    const auto name = static_cast<Name>(given.number());
    if (is_variable(name)) continue;
    const Meaning meaning = meaning_of(name);
    if (meaning.function.is_callable()) program_.named_functions[name] = meaning.function;
  }
}

namespace nodes {

Value pass(Interpreter& in, const Value& frame, const Arguments& given, std::size_t i,
           bool is_needed, bool may_outlive) {
  if (i >= given.timings.size() || given.timings[i].when == When::at_call)
    return evaluate(*given.values[i], in, frame);
  const Timing& timing = given.timings[i];
  if (timing.is_formal) {
    const Value& held = variable_at(frame, timing.reads[0]);
    if (held.is(Type::missing) && (!timing.has_default || is_handed_on(held))) return handed_on();
  }
  const auto is_known = [&](Place place) { return variable_at(frame, place).is_given(); };
  const bool is_same = timing.when == When::if_known ||
                       (timing.when != When::at_use && is_needed) ||
                       (timing.when == When::if_brief && !may_outlive);
  if (is_same && std::all_of(timing.reads.begin(), timing.reads.end(), is_known))
    return evaluate(*given.values[i], in, frame);
  return Interpreter::promise(timing.code, frame);
}

// Each of R's own functions evaluates its arguments in an order of its own. Only operators and
// `...` are known to go from left to right.
void bind(Interpreter& in, const Value& frame, const Arguments& given, const Function& function,
          const Match& match, Value* values) {
  const bool watches =
      in.program.shares_variables && given.site != nullptr &&
      (std::isalpha(static_cast<unsigned char>(function.name[0])) != 0 || function.name[0] == '.');
  Accesses earlier;
  for (std::size_t i = 0; i < given.values.size(); ++i) {
    const std::size_t place = match.places[i];
    if (function.is_lazy_in(place)) {
      values[place] = pass(in, frame, given, i, function.starts_by_reading(place),
                           function.shares_frame || function.native != nullptr);
    } else if (!watches || place >= function.formals.size()) {
      values[place] = evaluate(*given.values[i], in, frame);
    } else {
      Accesses own;
      own.outer = in.accesses;
      const Scoped watching(in.accesses, &own);
      values[place] = evaluate(*given.values[i], in, frame);
      if (((own.written & earlier.used) | (own.used & earlier.written)) != 0) {
        in.site = given.site;
        in.give_up("one argument of a call changes a variable that another uses");
      }
      earlier.used |= own.used;
      earlier.written |= own.written;
    }
  }
}

NodePointer shared_access(Name name, bool writes, NodePointer access) {
  const std::uint64_t bit = std::uint64_t{1} << (name % 64);
  return node_of([bit, writes, code = std::move(access)](Interpreter& in, const Value& frame) {
    for (Accesses* seen = in.accesses; seen != nullptr; seen = seen->outer) {
      seen->used |= bit;
      if (writes) seen->written |= bit;
    }
    return evaluate(*code, in, frame);
  });
}

}  // namespace nodes
}  // namespace simcarlo::dynamic
