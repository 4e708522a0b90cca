// The calls whose arguments are code.

#include "dynamic/library.h"
#include "dynamic/translator.h"

namespace simcarlo::dynamic {
namespace {

bool is_empty_argument(const Code& code) {
  return code.kind == Code::Kind::constant && code.constant.is(Type::missing);
}

void add_argument(nodes::Arguments& arguments, NodePointer value, Name name = word::empty) {
  arguments.values.push_back(std::move(value));
  arguments.names.push_back(name);
}

void prepend_argument(nodes::Arguments& arguments, NodePointer value) {
  arguments.values.insert(arguments.values.begin(), std::move(value));
  arguments.names.insert(arguments.names.begin(), word::empty);
}

NodePointer local_at(std::size_t slot) { return nodes::variable({0, slot}, nullptr); }

}  // namespace

const std::vector<std::string>& Translator::syntax_names() {
  static const std::vector<std::string> names = {
      "{",      "(",        "<-",      "=",      "<<-",   "if",       "&&",
      "||",     "for",      "while",   "repeat", "break", "next",     "return",
      "switch", "function", "missing", "::",     "$",     "tryCatch", "suppressWarnings"};
  return names;
}

NodePointer Translator::syntax(const std::string& name, const Code& code) {
  const std::vector<Code>& items = code.items;
  const std::size_t count = items.size() - 1;
  if (name == "{") return block(code);
  if (name == "(" && count == 1) return statement(items[1]);
  if ((name == "<-" || name == "=" || name == "<<-") && count == 2)
    return assignment(code, name == "<<-");
  if (name == "if" && (count == 2 || count == 3)) return branch(code);
  if ((name == "&&" || name == "||") && count == 2) {
    NodePointer left = operand(items[1]);
    return nodes::short_circuit(name == "&&", std::move(left), conditional(items[2]));
  }
  if ((name == "for" && count == 3) || (name == "while" && count == 2) ||
      (name == "repeat" && count == 1)) {
    return loop(name, code);
  }
  if (name == "break" || name == "next" || (name == "return" && count <= 1)) {
    if (!may_jump_ || (name != "return" && scope_->loops == 0))
      refuse("it has `" + name + "` inside an argument, or outside a loop");
    if (name != "return") return nodes::leave_loop(name == "break");
    NodePointer value = count == 0 ? constant({}) : statement(items[1]);
    scope_->has_branched = true;
    return nodes::leave_function(std::move(value));
  }
  if (name == "suppressWarnings" && count == 1) {
    scope_->has_branched = true;
    return nodes::guard(statement(items[1]), nullptr);
  }
  if (name == "tryCatch" && count == 2 && spelling(items[2].tag) == "error") {
    NodePointer guarded = conditional(items[1]);
    ++scope_->effects;
    return nodes::guard(std::move(guarded), operand(items[2]));
  }
  if (name == "switch" && count >= 1) return choice(code);
  if (name == "function" && count >= 2) return literal(code);
  if (name == "$" && count == 2) return member(code);
  if (name == "::" && count == 2) {
    const Name exported = variable_in(items[2]);
    return constant(resolved(session_.exported(variable_in(items[1]), exported), exported));
  }
  if (name == "missing" && count == 1) {
    ++scope_->effects;
    const auto found = scope_->variables.find(variable_in(items[1]));
    if (found != scope_->variables.end() && found->second.is_formal)
      return nodes::is_missing({0, found->second.slot});
  }
  refuse("it uses `" + name + "` in a way that the compiler does not know");
}

NodePointer Translator::block(const Code& code) {
  nodes::Nodes statements;
  for (std::size_t i = 1; i < code.items.size(); ++i)
    statements.push_back(statement(code.items[i]));
  return nodes::block(std::move(statements));
}

NodePointer Translator::branch(const Code& code) {
  NodePointer condition = operand(code.items[1]);
  const auto arm = [&](std::size_t k) {
    return k < code.items.size() ? conditional(code.items[k]) : constant({});
  };
  // An arm that the data rule out need not compile.
  const Value& known = condition->element;
  if (known.is_scalar() && !std::isnan(known.number())) return arm(known.number() != 0 ? 2 : 3);
  NodePointer yes = arm(2);
  return nodes::branch(std::move(condition), std::move(yes), arm(3));
}

bool Translator::means_native(const Code& code, std::string_view name) {
  if (!is_call_of(code, name) || is_local_function(code.items[0].symbol)) return false;
  const Meaning meaning = meaning_of(code.items[0].symbol);
  const auto is_plain = [](const Code& item) {
    return item.tag == word::empty && item.symbol != word::dots && !is_empty_argument(item);
  };
  return meaning.function.is_callable() && function_at(meaning.function).native != nullptr &&
         function_at(meaning.function).name == name &&
         std::all_of(code.items.begin(), code.items.end(), is_plain);
}

NodePointer Translator::loop(const std::string& name, const Code& code) {
  const auto body = [&] {
    const Scoped inside(scope_->loops, scope_->loops + 1);
    return conditional(code.items.back());
  };
  if (name != "for") {
    NodePointer condition = name == "while" ? operand(code.items[1]) : nullptr;
    return nodes::while_loop(std::move(condition), body());
  }
  const Code& sequence = code.items[2];
  const bool is_span = means_native(sequence, ":") && sequence.items.size() == 3;
  NodePointer from = operand(is_span ? sequence.items[1] : sequence);
  NodePointer to = is_span ? operand(sequence.items[2]) : nullptr;
  const Name counter = variable_in(code.items[1]);
  scope_->assigned.insert(counter);
  if (scope_->variables.at(counter).is_shared) ++scope_->effects;
  return nodes::for_loop(scope_->variables.at(counter).slot, std::move(from), std::move(to),
                         body());
}

NodePointer Translator::choice(const Code& code) {
  NodePointer selector = operand(code.items[1]);
  nodes::Nodes arms;
  std::vector<Name> labels;
  for (std::size_t i = 2; i < code.items.size(); ++i) {
    arms.push_back(is_empty_argument(code.items[i]) ? nullptr : conditional(code.items[i]));
    labels.push_back(code.items[i].tag);
  }
  return nodes::choice(std::move(selector), std::move(arms), std::move(labels));
}

NodePointer Translator::selection(const Code& code, const Meaning& meaning) {
  std::vector<Name> names;
  for (std::size_t i = 1; i < code.items.size(); ++i) {
    if (code.items[i].symbol != word::dots && !is_empty_argument(code.items[i]))
      names.push_back(code.items[i].tag);
  }
  const Match match(function_at(meaning.function), names, program_.strings);
  if (code.items.size() != 4 || names.size() != 3 || !match.fits)
    refuse("ifelse() compiles only with its three arguments written out");
  const auto part = [&](std::size_t place) -> const Code& {
    const auto found = std::find(match.places.begin(), match.places.end(), place);
    return code.items[1 + (found - match.places.begin())];
  };
  nodes::Nodes parts;
  parts.push_back(operand(part(0)));
  const Scoped settled(may_jump_, false);
  parts.push_back(conditional(part(1)));
  parts.push_back(conditional(part(2)));
  const std::size_t spare = scope_->size;
  scope_->size += parts.size();
  nodes::Arguments arguments = arguments_of(code, code.items.size());
  for (std::size_t k = 0; k < parts.size(); ++k) add_argument(arguments, local_at(spare + k));
  return nodes::selection(std::move(parts), spare, call_meant(meaning, std::move(arguments)));
}

NodePointer Translator::member(const Code& code) {
  mention(variable_in(code.items[2]));
  nodes::Arguments arguments = arguments_of(code, 3);
  add_argument(arguments, operand(code.items[1]));
  add_argument(arguments, constant(text(variable_in(code.items[2]))));
  return call_meant(library_meaning(".member"), std::move(arguments));
}

NodePointer Translator::literal(const Code& code) {
  Scope scope;
  scope_->function->shares_frame = true;
  scope.parent = scope_;
  scope.environment = scope_->environment;
  scope.internal = scope_->internal;
  const Value function = add_function();
  define(function_at(function), code.items[1], code.items[2], scope);
  return nodes::closure(function);
}

Name Translator::variable_in(const Code& target) const {
  if (target.kind == Code::Kind::symbol) return target.symbol;
  if (target.kind == Code::Kind::call && target.items.size() > 1)
    return variable_in(target.items[1]);
  if (!target.constant.is(Type::text) || target.constant.size() != 1 || !(target.constant[0] > 0))
    refuse("it has something else where a name should be");
  return static_cast<Name>(target.constant[0]);
}

NodePointer Translator::assignment(const Code& code, bool outer) {
  const Code& target = code.items[1];
  const Name name = variable_in(target);
  nodes::Place place;
  Scope* owner = scope_;
  // <<- compiles only if it certainly stays inside the run.
  while (outer) {
    owner = owner->parent;
    ++place.depth;
    if (owner == nullptr) refuse("it assigns with `<<-`, which is a side effect");
    const auto found = owner->variables.find(name);
    if (found == owner->variables.end()) continue;
    if (found->second.is_formal || owner->assigned.count(name) > 0) break;
    if (found->second.assignments > 0)
      refuse("it assigns with `<<-` to a variable that may not exist");
  }
  Variable& variable = owner->variables.at(name);
  place.slot = variable.slot;
  NodePointer result = outer ? nullptr : short_assignment(target, code.items[2], place.slot);
  if (!result && target.kind == Code::Kind::call) {
    const std::size_t kept = scope_->size++;
    nodes::Nodes steps;
    steps.push_back(nodes::assign({0, kept}, statement(code.items[2])));
    if (outer && mentions_local(name)) refuse("it assigns with `<<-` to a name that is also local");
    steps.push_back(nodes::assign(place, replacement(target, local_at(kept), place)));
    steps.push_back(nodes::take({0, kept}, constant({})));
    result = nodes::block(std::move(steps));
  } else if (!result) {
    NodePointer value = statement(code.items[2]);
    const Value* known = nodes::constant_of(program_, *value);
    if (known != nullptr && !outer && scope_->conditions == 0 && variable.assignments == 1 &&
        !variable.is_shared && !variable.is_formal) {
      variable.constant = *known;
    }
    result = nodes::assign(place, std::move(value));
  }
  if (!outer) scope_->assigned.insert(name);
  if (!variable.is_shared) return result;
  ++scope_->effects;
  return nodes::shared_access(name, true, std::move(result));
}

bool Translator::mentions_local(Name name) const {
  const auto found = scope_->variables.find(name);
  return found != scope_->variables.end() &&
         (found->second.is_formal || found->second.assignments > 0);
}

// The new value of the variable in `target`, once `value` is assigned to the target.
NodePointer Translator::replacement(const Code& target, NodePointer value, nodes::Place place) {
  if (target.kind != Code::Kind::call) return value;
  if (target.items[0].kind != Code::Kind::symbol)
    refuse("it assigns through a function with no name");
  const bool by_member = is_call_of(target, "$");
  const Code& object = target.items[1];
  nodes::Arguments arguments =
      arguments_of(target, by_member ? 3 : 2,
                   is_call_of_indexing(target) ? Receiver::tests_missing : Receiver::library);
  if (by_member) add_argument(arguments, constant(text(variable_in(target.items.back()))));
  NodePointer whole = operand(object);
  if (object.kind == Code::Kind::symbol && is_call_of_indexing(target)) {
    whole = nodes::take(place, std::move(whole));
  } else if (is_call_of(object, "$") && object.items[1].kind == Code::Kind::symbol &&
             is_call_of_indexing(target)) {
    whole = nodes::take(place, std::move(whole), variable_in(object.items.back()));
  }
  prepend_argument(arguments, std::move(whole));
  add_argument(arguments, std::move(value), word::value);
  arguments.replaces = true;
  const Name setter = program_.strings.intern(spelling(target.items[0].symbol) + "<-");
  return replacement(object, call_named(setter, std::move(arguments)), place);
}

bool Translator::is_call_of_indexing(const Code& code) const {
  return is_call_of(code, "[") || is_call_of(code, "[[") || is_call_of(code, "$");
}

// x[i] <- value, x[i, j] <- value and x <- c(x, value), which are done in place. Otherwise null.
NodePointer Translator::short_assignment(const Code& target, const Code& value, std::size_t slot) {
  const Name name = variable_in(target);
  const auto is_variable_itself = [&](const Code& code) {
    return code.kind == Code::Kind::symbol && code.symbol == name;
  };
  const bool appends = is_variable_itself(target) && means_native(value, "c") &&
                       value.items.size() == 3 && is_variable_itself(value.items[1]) &&
                       !scope_->variables.at(name).is_shared;
  const bool sets = means_native(target, "[") && is_variable_itself(target.items[1]) &&
                    (target.items.size() == 3 || target.items.size() == 4);
  if (!appends && !sets) return nullptr;
  const std::size_t spare = scope_->size;
  scope_->size += 3;
  const auto spare_at = [&](std::size_t k) { return nodes::take({0, spare + k}, constant({})); };
  nodes::Arguments arguments = arguments_of(target, target.items.size());
  if (appends) {
    add_argument(arguments, read(name, scope_));
    add_argument(arguments, spare_at(0));
    NodePointer joined = call_named(value.items[0].symbol, std::move(arguments));
    return nodes::append(slot, operand(value.items[2]), spare,
                         nodes::assign({0, slot}, std::move(joined)));
  }
  NodePointer assigned = statement(value);
  nodes::Nodes indices;
  add_argument(arguments, nodes::take({0, slot}, read(name, scope_)));
  for (std::size_t k = 2; k < target.items.size(); ++k) {
    indices.push_back(operand(target.items[k]));
    add_argument(arguments, spare_at(k - 1));
  }
  add_argument(arguments, spare_at(0), word::value);
  arguments.replaces = true;
  NodePointer changed = call_named(program_.strings.intern("[<-"), std::move(arguments));
  return nodes::assign_element(slot, std::move(assigned), std::move(indices), spare,
                               nodes::assign({0, slot}, std::move(changed)));
}

}  // namespace simcarlo::dynamic
