#include "target/lower/scope.h"

#include <algorithm>

namespace simcarlo::target {
namespace {

constexpr std::size_t unmatched = SIZE_MAX;

void find_assigned(const Value& code, Assigned& found) {
  if (code->kind != Kind::call || code->items[0]->is_symbol("function")) return;
  const Object& function = *code->items[0];
  if (code->size() > 2 &&
      (function.is_symbol("<-") || function.is_symbol("=") || function.is_symbol("for"))) {
    Value target = code->items[1];
    bool element = false;
    while (target->kind == Kind::call && target->size() > 1) {
      element = target->items[0]->is_symbol("[") || target->items[0]->is_symbol("[[");
      target = target->items[1];
    }
    if (is_name(target)) found[target->text[0]] |= element;
  }
  for (const Value& part : code->items) find_assigned(part, found);
}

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

}  // namespace

Binding* Frame::find(std::string_view name) {
  for (Binding& binding : bindings) {
    if (binding.name == name) return &binding;
  }
  return nullptr;
}

void Frame::bind(const std::string& name, Value value, bool array) {
  Binding* binding = find(name);
  if (binding == nullptr) binding = &bindings.emplace_back();
  *binding = Binding{name, std::move(value), array};
}

void Frame::check_effect(const char* what) const {
  if (in_argument) refuse(std::string("it has ") + what + " inside a function's argument");
}

bool is_name(const Value& code) {
  return code->kind == Kind::symbol || (code->kind == Kind::text && code->size() == 1);
}

bool is_call_to(const Object& code, std::string_view name, std::size_t arguments) {
  return code.kind == Kind::call && code.size() == arguments + 1 &&
         code.items[0]->is_symbol(name) &&
         std::all_of(code.text.begin(), code.text.end(), [](const auto& s) { return s.empty(); });
}

bool is_assignment(const Object& code) {
  return is_call_to(code, "<-", 2) || is_call_to(code, "=", 2);
}

Assigned assigned_in(const Value& code) {
  Assigned found;
  find_assigned(code, found);
  return found;
}

bool mentions(const Value& code, const Assigned& names) {
  if (code->kind == Kind::symbol) return names.count(code->text[0]) > 0;
  return std::any_of(code->items.begin(), code->items.end(),
                     [&](const Value& part) { return mentions(part, names); });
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

}  // namespace simcarlo::target
