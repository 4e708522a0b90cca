#include "dynamic/translator.h"

#include "dynamic/library.h"

namespace simcarlo::dynamic {
namespace {

constexpr std::size_t deepest_code = 400;

bool is_among(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

}  // namespace

Translator::Translator(Program& program, Session& session)
    : program_(program), session_(session), folder_(program, Interpreter::InPlace{}) {}

void Translator::refuse(std::string reason) const { throw Refusal{std::move(reason), culprit_}; }

bool Translator::is_call_of(const Code& code, std::string_view name) const {
  return code.kind == Code::Kind::call && code.items[0].kind == Code::Kind::symbol &&
         spelling(code.items[0].symbol) == name;
}

bool Translator::may_sort() const {
  return std::any_of(natives_.begin(), natives_.end(), [](const auto& entry) {
    return is_among(entry.first,
                    {"sort", "order", "rank", "factor", "table", "split", "data.frame"});
  });
}

NodePointer Translator::entry(const Value& function, const Value& data, bool has_input) {
  Scope outermost;
  const Scoped entered(scope_, &outermost);
  nodes::Arguments arguments;
  if (has_input) {
    arguments.values.push_back(nodes::variable({0, 1}, nullptr));
    arguments.names.push_back(word::empty);
  }
  for (std::size_t i = 0; i < data.size(); ++i) {
    arguments.values.push_back(constant(resolved(data.items()[i], word::empty)));
    arguments.names.push_back(data.names().size() > 0 ? static_cast<Name>(data.names()[i]) : 0);
  }
  const Description described = session_.describe(function, word::empty);
  if (described.kind != Description::Kind::closure)
    return call_meant(meaning_of(function, word::empty), std::move(arguments));

  // This copy of the function knows its arguments. Any recursive call gets a general one.
  const Value own = add_function();
  Function signature;
  for (const Code& formal : described.formals.items) {
    if (formal.tag == word::dots) signature.dots = signature.formals.size();
    if (formal.tag != word::dots) signature.formals.push_back(formal.tag);
  }
  const Match match(signature, arguments.names, program_.strings);
  std::map<Name, Value> known;
  for (const Code& formal : described.formals.items) {
    if (formal.kind == Code::Kind::constant && formal.constant.is_given())
      known[formal.tag] = formal.constant;
  }
  for (std::size_t i = 0; i < match.places.size(); ++i) {
    if (match.places[i] >= signature.formals.size()) continue;
    const Name formal = signature.formals[match.places[i]];
    known.erase(formal);
    if (const Value* value = nodes::constant_of(program_, *arguments.values[i]))
      known[formal] = *value;
  }
  Scope scope;
  scope.environment = described.environment;
  define(function_at(own), described.formals, described.body, scope, known);
  return nodes::call(program_, own, std::move(arguments));
}

NodePointer Translator::statement(const Code& code) {
  if (code.constant.is(Type::text) && code.constant.size() == 1) mention(code.constant[0]);
  if (code.kind == Code::Kind::constant) return constant(resolved(code.constant, word::empty));
  if (code.kind == Code::Kind::symbol) return read(code.symbol, scope_);
  const Scoped nested(nesting_, nesting_ + 1);
  const Scoped blamed(culprit_, scope_->internal ? culprit_ : code.handle);
  if (nesting_ > deepest_code) refuse("expressions nest more than 400 deep");
  return call(code);
}

void Translator::mention(double name) {
  if (!scope_->internal && name > 0) program_.mentioned.push_back(static_cast<Name>(name));
}

NodePointer Translator::operand(const Code& code) {
  const Scoped settled(may_jump_, false);
  const Scoped inside(scope_->conditions, scope_->conditions + 1);
  return statement(code);
}

NodePointer Translator::conditional(const Code& code) {
  scope_->has_branched = true;
  const Scoped uncertain(scope_->assigned, scope_->assigned);
  const Scoped inside(scope_->conditions, scope_->conditions + 1);
  return statement(code);
}

NodePointer Translator::read(Name name, Scope* from, IfMissing if_missing) {
  if (name == word::dots) refuse("it uses `...` other than as an argument");
  std::size_t depth = 0;
  for (Scope* owner = from; owner != nullptr; owner = owner->parent, ++depth) {
    const auto found = owner->variables.find(name);
    if (found == owner->variables.end()) continue;
    const Variable& variable = found->second;
    if (variable.constant) return constant(*variable.constant);
    if (from == scope_ && scope_->reads != nullptr)
      scope_->reads->push_back({depth, variable.slot});
    if (variable.is_shared) {
      ++scope_->effects;
      return nodes::shared_access(name, false, read_local(name, *owner, depth, if_missing));
    }
    if (owner == scope_ && variable.is_formal && variable.slot <= 64 && !owner->has_branched &&
        owner->effects == 0 && owner->assigned.count(name) == 0) {
      owner->function->first_reads |= std::uint64_t{1} << (variable.slot - 1);
    }
    return read_local(name, *owner, depth, if_missing);
  }
  return read_global(name, *from);
}

NodePointer Translator::read_local(Name name, Scope& owner, std::size_t depth,
                                   IfMissing if_missing) {
  const Variable& variable = owner.variables.at(name);
  NodePointer otherwise;
  if (variable.default_code != nullptr) {
    otherwise = nodes::default_value(variable.slot, variable.default_slot, variable.default_code);
  } else if (variable.is_formal) {
    if (if_missing == IfMissing::fail)
      otherwise = nodes::failure("argument \"" + spelling(name) + "\" is missing, with no default");
    if (if_missing == IfMissing::refuse)
      otherwise = nodes::failure("the argument `" + spelling(name) + "` is missing", true);
  } else if (owner.assigned.count(name) == 0) {
    // R looks further out for a variable that has no value yet.
    Scope beyond;
    beyond.parent = owner.parent;
    beyond.environment = owner.environment;
    otherwise = read(name, &beyond);
  }
  return nodes::variable({depth, variable.slot}, std::move(otherwise));
}

NodePointer Translator::read_global(Name name, const Scope& from) {
  const std::pair key{from.environment, name};
  if (globals_.count(key) == 0) {
    std::optional<Value> found = session_.lookup(from.environment, name, false);
    if (found) found = resolved(*found, name);
    globals_[key] = found;
  }
  const std::optional<Value>& value = globals_[key];
  return value ? constant(*value) : nodes::failure("object '" + spelling(name) + "' not found");
}

// Functions, alone or in a list, are translated if they can be. R is given calls of the others.
Value Translator::resolved(const Value& value, Name called) {
  if (value.is(Type::foreign) && session_.is_function(value)) {
    const Meaning meaning = meaning_of(value, called);
    return meaning.function.is(Type::null) ? value : meaning.function;
  }
  if (value.is(Type::foreign) && session_.is_environment(value))
    refuse("it uses an environment, whose contents may change");
  if (!value.is(Type::list) || value.class_bit() != classes::none) return value;
  Value copy = value;
  copy.own();
  for (std::size_t i = 0; i < copy.size(); ++i) copy.items()[i] = resolved(copy.items()[i], 0);
  return copy;
}

Value Translator::add_function() {
  program_.functions.emplace_back();
  return {Type::function, static_cast<double>(program_.functions.size() - 1)};
}

Function& Translator::function_at(const Value& function) {
  return program_.functions[static_cast<std::size_t>(function.number())];
}

Translator::Meaning Translator::library_meaning(const std::string& name) {
  Meaning meaning;
  const std::vector<std::string>& syntax = syntax_names();
  if (std::find(syntax.begin(), syntax.end(), name) != syntax.end()) {
    meaning.syntax = name;
  } else if (natives_.count(name) > 0) {
    meaning.function = natives_[name];
  } else if (Function native; make_native(native, name, program_.strings)) {
    meaning.function = natives_[name] = add_function();
    function_at(meaning.function) = std::move(native);
  }
  return meaning;
}

Translator::Meaning Translator::meaning_of(Name name) {
  const std::pair key{scope_->environment, name};
  if (const auto found = by_name_.find(key); found != by_name_.end()) return found->second;
  // Nothing masks base R for the rules, so R need not be asked.
  Meaning meaning = scope_->internal ? library_meaning(spelling(name)) : Meaning{};
  if (meaning.function.is(Type::null) && meaning.syntax.empty()) {
    if (const std::optional<Value> found = session_.lookup(scope_->environment, name, true)) {
      meaning = meaning_of(*found, name);
    } else {
      meaning.problem = "the function " + spelling(name) + "() was not found";
    }
  }
  return by_name_[key] = meaning;
}

Translator::Meaning Translator::meaning_of(const Value& function, Name called) {
  if (const auto found = by_object_.find(function.number()); found != by_object_.end())
    return found->second;
  const Description described = session_.describe(function, called);
  const bool in_library = described.kind == Description::Kind::library;
  Meaning& meaning = by_object_[function.number()];
  if (described.kind == Description::Kind::unknown) meaning.problem = described.name;
  if (described.kind == Description::Kind::macro) meaning.macro = described.name;
  if (in_library) meaning = library_meaning(described.name);
  if (!meaning.function.is(Type::null) || !meaning.syntax.empty() || !meaning.macro.empty() ||
      !meaning.problem.empty()) {
    return meaning;
  }
  meaning.function = add_function();
  Function& made = function_at(meaning.function);
  made.name = described.name;
  made.original = function;
  made.in_library = in_library;
  made.pure = described.pure;
  made.remembers = described.remembers;
  made.partial = described.partial;
  made.is_distribution = described.is_distribution;
  if (described.environment != nullptr) {
    Scope scope;
    scope.environment = described.environment;
    scope.internal = described.internal;
    define(made, described.formals, described.body, scope);
  }
  return meaning;
}

void Translator::define(Function& function, const Code& formals, const Code& body, Scope scope,
                        const std::map<Name, Value>& known) {
  const Scoped entered(scope_, &scope);
  const Scoped in_body(may_jump_, true);
  scope.function = &function;
  function.is_users = !scope.internal;
  for (const Code& formal : formals.items) {
    if (formal.tag == word::dots) {
      function.dots = function.formals.size();
      continue;
    }
    function.formals.push_back(formal.tag);
    scope.variables[formal.tag].slot = scope.size++;
    scope.variables[formal.tag].is_formal = true;
  }
  if (function.dots != Function::no_dots) scope.variables[word::dots].slot = scope.size;
  ++scope.size;
  find_assignments(body, scope, false, false);
  std::vector<std::pair<NodePointer*, const Code*>> defaults;
  for (const Code& formal : formals.items) {
    find_assignments(formal, scope, false, true);
    if (formal.kind == Code::Kind::constant && !formal.constant.is_given()) continue;
    Variable& variable = scope.variables[formal.tag];
    defaults.emplace_back(&program_.defaults.emplace_back(), &formal);
    variable.default_code = defaults.back().first;
    variable.default_slot = scope.size++;
  }
  for (const auto& [name, value] : known) {
    Variable& variable = scope.variables[name];
    if (variable.assignments == 0 && !variable.is_shared) variable.constant = value;
  }
  for (const auto& [node, code] : defaults) {
    const Scoped uncertain(scope.assigned, std::set<Name>());
    const Scoped later(scope.has_branched, true);
    *node = operand(*code);
  }
  scope.effects = 0;
  NodePointer code = statement(body);
  function.frame_size = scope.size;
  function.body = std::move(code);
}

// Inside a `nested` function only <<- can reach this scope.
void Translator::find_assignments(const Code& code, Scope& scope, bool nested, bool in_argument) {
  if (code.kind != Code::Kind::call || code.items.empty()) return;
  const bool outer = is_call_of(code, "<<-");
  const bool local = is_call_of(code, "<-") || is_call_of(code, "=") || is_call_of(code, "for");
  if (code.items.size() >= 3 && (outer || (local && !nested))) {
    const Name name = variable_in(code.items[1]);
    // A variable that only <<- assigns is another scope's, but a slot that stays empty is harmless.
    Variable& variable = scope.variables[name];
    if (variable.slot == 0) variable.slot = scope.size++;
    variable.assignments += outer ? 0 : 1;
    variable.is_shared = variable.is_shared || outer || (in_argument && !scope.internal);
    program_.shares_variables = program_.shares_variables || variable.is_shared;
    variable.holds_literal = variable.holds_literal || is_call_of(code.items[2], "function");
  }
  const std::vector<std::string>& syntax = syntax_names();
  const bool is_syntax = std::any_of(syntax.begin(), syntax.end(), [&](const std::string& name) {
    return is_call_of(code, name);
  });
  for (const Code& item : code.items)
    find_assignments(item, scope, nested || is_call_of(code, "function"),
                     in_argument || !is_syntax);
}

bool Translator::is_local_function(Name name) const {
  for (const Scope* owner = scope_; owner != nullptr; owner = owner->parent) {
    const auto found = owner->variables.find(name);
    if (found != owner->variables.end() && found->second.holds_literal) return true;
  }
  return false;
}

NodePointer Translator::call(const Code& code) {
  const Code& head = code.items[0];
  const bool by_name = head.kind == Code::Kind::symbol;
  const Code& written = is_call_of(head, "::") ? head.items.back() : head;
  if (!scope_->internal && written.kind == Code::Kind::symbol)
    program_.heads.emplace(culprit_, written.symbol);
  if (by_name && is_local_function(head.symbol))
    return call_named(head.symbol, arguments_of(code, 1, Receiver::any));
  Meaning meaning;
  if (by_name) {
    meaning = meaning_of(head.symbol);
  } else if (is_call_of(head, "::") && head.items.size() == 3) {
    const Name name = variable_in(head.items[2]);
    meaning = meaning_of(session_.exported(variable_in(head.items[1]), name), name);
  } else if (head.kind == Code::Kind::constant && head.constant.is(Type::foreign)) {
    meaning = meaning_of(head.constant, word::empty);
  } else {
    NodePointer function = operand(head);
    return indirect_call(std::move(function), arguments_of(code, 1, Receiver::any));
  }
  bool is_argument = false;
  for (const Scope* owner = scope_; by_name && owner != nullptr; owner = owner->parent) {
    const auto found = owner->variables.find(head.symbol);
    is_argument = is_argument || (found != owner->variables.end() && found->second.is_formal);
  }
  if (!meaning.syntax.empty()) return syntax(meaning.syntax, code);
  if (!meaning.macro.empty() && !is_argument) {
    std::vector<Name> locals;
    for (const Scope* owner = scope_; owner != nullptr; owner = owner->parent) {
      for (const auto& variable : owner->variables) locals.push_back(variable.first);
    }
    const Code expanded = session_.expand(meaning.macro, code, scope_->environment, locals);
    if (expanded.constant.is(Type::text)) refuse(spelling(static_cast<Name>(expanded.constant[0])));
    const Scoped blamed(expansion_of_, culprit_);
    return operand(expanded);
  }
  // The obstacle is this call, not whatever its arguments hold.
  if (!meaning.problem.empty() && !scope_->internal && !(by_name && is_variable(head.symbol)))
    refuse(meaning.problem);
  const Function* known = meaning.function.is(Type::function) && !is_argument
                              ? &function_at(meaning.function)
                              : nullptr;
  const std::string_view name = known != nullptr ? std::string_view(known->name) : "";
  if (name == "ifelse") return selection(code, meaning);
  // A variable of that name may hold any function.
  const bool in_library =
      known != nullptr && known->in_library && !(by_name && is_variable(head.symbol));
  const Receiver receiver = !in_library                       ? Receiver::any
                            : is_among(name, {"[", "sample"}) ? Receiver::tests_missing
                                                              : Receiver::library;
  nodes::Arguments arguments = arguments_of(code, 1, receiver);
  if (is_among(name, {"cbind", "rbind", "data.frame", "table"}))
    label_by_symbols(name, code, arguments);
  if (name == "match.arg" && code.items.size() == 2) add_choices(code.items[1], arguments);
  return by_name ? call_named(head.symbol, std::move(arguments))
                 : call_meant(meaning, std::move(arguments));
}

bool Translator::is_variable(Name name) const {
  for (const Scope* owner = scope_; owner != nullptr; owner = owner->parent) {
    if (owner->variables.count(name) > 0) return true;
  }
  return false;
}

NodePointer Translator::indirect_call(NodePointer function, nodes::Arguments arguments) {
  ++scope_->effects;
  return nodes::indirect_call(std::move(function), std::move(arguments));
}

// As in R, variables that are not functions are passed over.
NodePointer Translator::call_named(Name name, nodes::Arguments arguments) {
  nodes::Nodes candidates;
  std::size_t depth = 0;
  bool settled = false;
  const bool is_native = scope_->internal && library_meaning(spelling(name)).function.is_callable();
  for (Scope* owner = scope_; owner != nullptr && !settled && !is_native;
       owner = owner->parent, ++depth) {
    const auto found = owner->variables.find(name);
    if (found == owner->variables.end()) continue;
    const Variable& variable = found->second;
    if (variable.constant && variable.constant->is_vector()) continue;
    if (variable.constant && variable.constant->is(Type::function) && candidates.empty())
      return call_meant({*variable.constant, {}, {}, {}}, std::move(arguments));
    candidates.push_back(nodes::variable(
        {depth, variable.slot},
        variable.default_code != nullptr
            ? nodes::default_value(variable.slot, variable.default_slot, variable.default_code)
            : nullptr));
    settled =
        variable.holds_literal && variable.assignments == 1 && owner->assigned.count(name) > 0;
  }
  if (candidates.empty()) return call_meant(meaning_of(name), std::move(arguments));
  if (!settled) {
    const Meaning meaning = meaning_of(name);
    candidates.push_back(meaning.function.is_callable() ? constant(meaning.function)
                                                        : nodes::failure(meaning.problem, true));
  }
  return indirect_call(nodes::first_function(std::move(candidates)), std::move(arguments));
}

NodePointer Translator::call_meant(const Meaning& meaning, nodes::Arguments arguments) {
  if (!meaning.function.is_callable()) {
    const std::string problem =
        meaning.problem.empty() ? "it uses syntax as a function" : meaning.problem;
    if (!scope_->internal) refuse(problem);
    return nodes::failure(problem, true);
  }
  const Function& function = function_at(meaning.function);
  if (!function.in_library || (!function.pure && function.native == nullptr)) ++scope_->effects;
  if (!function.in_library && !function.name.empty() && !scope_->internal)
    note_function_names(arguments);
  if (std::count(arguments.names.begin(), arguments.names.end(), word::dots) > 0)
    return indirect_call(constant(meaning.function), std::move(arguments));
  std::vector<Value> known;
  for (const NodePointer& argument : arguments.values) {
    if (const Value* value = nodes::constant_of(program_, *argument)) known.push_back(*value);
  }
  const auto is_own = [&](const Value& x) { return x.is_callable() && !function_at(x).pure; };
  // A rule that is still being translated has no body yet, and traps.
  if (function.pure && known.size() == arguments.values.size() &&
      std::none_of(known.begin(), known.end(), is_own)) {
    try {
      folder_.session = scope_->internal ? nullptr : &session_;
      return constant(folder_.call(meaning.function, known, arguments.names));
    } catch (const target::Trap&) {
      folder_.jump = Interpreter::Jump::none;
    }
  }
  return nodes::call(program_, meaning.function, std::move(arguments));
}

}  // namespace simcarlo::dynamic
