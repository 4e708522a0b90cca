#include "dynamic/interpreter.h"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "core/threads.h"
#include "dynamic/library.h"

namespace simcarlo::dynamic {
namespace {

// A thread may have as little as 512 KB of stack. R itself stops near the second depth.
constexpr std::size_t deepest_on_thread = 100;
constexpr std::size_t deepest_in_session = 1500;
constexpr std::size_t work_between_polls = 20000;
constexpr std::size_t unmatched = SIZE_MAX;

// Exact names, then partial ones, then positions. Whatever is left stays unmatched.
bool match_formals(const Function& function, const std::vector<Name>& names, const Strings& strings,
                   std::vector<std::size_t>& places) {
  const std::vector<Name>& formals = function.formals;
  const std::size_t leading = std::min(function.dots, formals.size());
  std::vector<char> taken(formals.size());
  for (const bool exact : {true, false}) {
    const std::vector<char> taken_before = taken;
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (names[i] == word::empty || places[i] != unmatched) continue;
      for (std::size_t k = 0; k < (exact ? formals.size() : leading); ++k) {
        const bool meant =
            exact ? formals[k] == names[i] : strings[formals[k]].rfind(strings[names[i]], 0) == 0;
        if (!meant || taken_before[k] != 0) continue;
        if (taken[k] != 0 || places[i] != unmatched) return false;
        taken[k] = 1;
        places[i] = k;
      }
    }
  }
  std::size_t k = 0;
  for (std::size_t i = 0; i < names.size(); ++i) {
    while (k < leading && taken[k] != 0) ++k;
    if (names[i] == word::empty && k < leading) places[i] = k++;
  }
  return function.dots != Function::no_dots ||
         std::find(places.begin(), places.end(), unmatched) == places.end();
}

}  // namespace

Match::Match(const Function& function, std::vector<Name> given, const Strings& strings)
    : names(std::move(given)), places(names.size(), unmatched), size(function.formals.size()) {
  fits = match_formals(function, names, strings, places);
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (fits && places[i] != unmatched) continue;
    places[i] = size++;
    dot_names.push_back(names[i]);
  }
}

Interpreter::Interpreter(const Program& translated)
    : program(translated), strings(nullptr), constants(&own_constants_) {
  strings = &own_strings_.emplace(&program.strings);
  for (const Value& constant : program.constants) own_constants_.push_back(constant.deep_copy());
  machine_state.stream = &stream;
}

Interpreter::Interpreter(Program& translated, InPlace /*tag*/)
    : program(translated), strings(&translated.strings), constants(&translated.constants) {
  machine_state.stream = &stream;
}

Interpreter::~Interpreter() { clear_frames(); }

Value Interpreter::run(Value input) {
  jump = Jump::none;
  calls_of_r_ = 0;
  if (!lingering_.empty()) clear_frames();
  tick();
  if (!input.is(Type::null)) input = list_of({{}, input});
  return evaluate(*program.entry, *this, input);
}

void Interpreter::forget_strings() {
  if (strings->size() < program.strings.size() + 100000) return;
  strings = &own_strings_.emplace(&program.strings);
  numerals.clear();
  operations.clear();
  memories_.clear();
}

void Interpreter::check_in() {
  if (work > work_limit) throw OutOfWork();
  next_check_ = work + work_between_polls;
  poll();
}

const Function& Interpreter::function_of(const Value& callable) const {
  const Value& number = callable.is(Type::closure) ? callable.items()[0] : callable;
  return program.functions[static_cast<std::size_t>(number.number())];
}

Interpreter::Memory& Interpreter::memory_of(const Value& callable) {
  const Value& number = callable.is(Type::closure) ? callable.items()[0] : callable;
  const auto k = static_cast<std::size_t>(number.number());
  if (k >= memories_.size()) memories_.resize(k + 1);
  return memories_[k];
}

const Match& Interpreter::match(const Value& callable, const std::vector<Name>& names) {
  std::list<Match>& known = memory_of(callable).matches;
  for (const Match& each : known) {
    if (each.names == names) return each;
  }
  return known.emplace_back(function_of(callable), names, *strings);
}

Value Interpreter::call(const Value& callable, const std::vector<Value>& values,
                        const std::vector<Name>& names) {
  if (!callable.is_callable()) {
    require(session != nullptr);
    std::vector<Value> forced = values;
    for (Value& value : forced) force(value);
    return session->call(*this, callable, forced, names);
  }
  // Long calls come from do.call(), and seldom twice alike.
  std::optional<Match> once;
  const Function& function = function_of(callable);
  const Match& matched =
      names.size() > 8 ? once.emplace(function, names, *strings) : match(callable, names);
  const Arguments arguments(*this, matched.size);
  for (std::size_t i = 0; i < values.size(); ++i) {
    Value& value = arguments.values[matched.places[i]] = values[i];
    if (value.is_given() || function.is_lazy_in(matched.places[i])) continue;
    if (is_handed_on(value)) give_up("it hands on a missing argument");
    force(value);
  }
  return invoke(callable, function, matched, arguments.values);
}

Value Interpreter::promise(std::size_t code, const Value& frame) {
  Value made = Value::make(Type::promise, 3);
  made.items()[0] = {Type::unbound, 0};
  made.items()[1] = frame;
  made.items()[2] = real(static_cast<double>(code));
  return made;
}

Value Interpreter::force(Value& variable) {
  if (!variable.is(Type::promise)) return variable;
  // Its code may assign to the variable.
  const Value held = variable;
  Value* parts = held.items();
  if (!parts[0].is_given()) {
    const Scoped deeper(promise_depth_, promise_depth_ + 1);
    check_depth(promise_depth_);
    const Value frame = parts[1];
    parts[0] =
        evaluate(*program.promised[static_cast<std::size_t>(parts[2].number())], *this, frame);
    parts[1] = {};
  }
  if (variable.is(Type::promise)) variable = parts[0];
  return parts[0];
}

void Interpreter::check_depth(std::size_t depth) {
  if (depth > (session != nullptr ? deepest_in_session : deepest_on_thread))
    fail("evaluation nested too deeply: infinite recursion?");
}

Value Interpreter::invoke(const Value& callable, const Function& function, const Match& match,
                          Value* values) {
  if (!function.in_library) {
    return session != nullptr && !function.name.empty()
               ? run_functional(callable, function, match, values)
               : run_body(callable, function, match, values);
  }
  if (session != nullptr) {
    if (function.partial) return call_r(callable, match, values);
    try {
      const Scoped<Caller*> alone(session, nullptr);
      return invoke(callable, function, match, values);
    } catch (const target::Trap&) {
      return call_r(callable, match, values);
    }
  }
  require(match.fits);
  if (function.is_distribution) return run_distribution(callable, function, match, values);
  if (function.native == nullptr) return run_rule(callable, function, match, values);
  unsigned seen = 0;
  for (std::size_t i = 0; i < match.size; ++i) seen |= values[i].class_bit();
  const auto run = (seen & ~function.native->accepts) == 0 ? function.native->run : call_method;
  Value result = run(*this, {function, match, values});
  work += result.size();
  return result;
}

// R takes a call such as apply() whose form is not covered, if nothing has come of it yet.
Value Interpreter::run_functional(const Value& callable, const Function& function,
                                  const Match& match, Value* values) {
  const auto progress = [&] { return std::tuple(stream.state(), calls_of_user_, calls_of_r_); };
  const auto before = progress();
  void* const own_site = site;
  try {
    return run_body(callable, function, match, values);
  } catch (const Refusal&) {
    const bool r_has_it = function.name[0] != '.' && function.native == nullptr;
    if (!r_has_it || progress() != before) throw;
    for (std::size_t k = 0; k < match.size; ++k) {
      if (is_handed_on(force(values[k]))) throw;
      // R would look for a function of that name in the wrong place.
      const bool is_function =
          k < function.formals.size() && values[k].is(Type::text) &&
          ((*strings)[function.formals[k]] == "FUN" || (*strings)[function.formals[k]] == "f");
      if (!is_function) continue;
      const auto found = program.named_functions.find(
          static_cast<Name>(values[k].size() == 1 && values[k][0] > 0 ? values[k][0] : 0));
      if (found == program.named_functions.end()) throw;
      values[k] = found->second;
    }
  }
  site = own_site;
  return call_r(callable, match, values);
}

Value Interpreter::run_rule(const Value& callable, const Function& function, const Match& match,
                            Value* values) {
  require(function.body != nullptr);
  const Scoped inside(in_rule_, true);
  Value* const end = values + match.size;
  require(
      std::none_of(values, end, [](const Value& x) { return x.class_bit() == classes::other; }));
  if (!function.remembers || std::any_of(values, end, [](const Value& x) { return x.is_boxed(); }))
    return run_body(callable, function, match, values);
  Memory& memory = memory_of(callable);
  const auto same = [](const Value& a, const Value& b) {
    return a.type() == b.type() && bits_of(a.number()) == bits_of(b.number());
  };
  for (const Value& entry : memory.results) {
    if (entry.size() == match.size + 1 && std::equal(values, end, entry.items() + 1, same))
      return entry.items()[0];
  }
  Value entry = Value::make(Type::list, match.size + 1);
  std::copy(values, end, entry.items() + 1);
  entry.items()[0] = run_body(callable, function, match, values);
  memory.results[memory.next++ % memory.results.size()] = entry;
  return entry.items()[0];
}

// R recycles the numbers, and gives the result the attributes of the first that is longest. The
// rules know nothing of that.
Value Interpreter::run_distribution(const Value& callable, const Function& function,
                                    const Match& match, Value* values) {
  const Value* longest = nullptr;
  bool plain = true;
  for (std::size_t k = 0; k < match.size; ++k) {
    const Value& x = values[k];
    if (!x.is_given()) continue;
    require(x.is_number() && x.size() > 0 && x.class_bit() != classes::factor);
    if (x.is_boxed() || (x.number() != 0 && x.number() != 1)) {
      const std::string& formal = (*strings)[function.formals[k]];
      require(formal != "log" && formal != "log.p" && formal != "lower.tail" &&
              formal != "expon.scaled");
    }
    if (longest == nullptr || x.size() > longest->size()) longest = &x;
    plain = plain && !x.has_attributes();
  }
  const Arguments bare(*this, plain ? 0 : match.size);
  for (std::size_t k = 0; k < match.size && !plain; ++k) bare.values[k] = values[k].bare();
  Value result = run_rule(callable, function, match, plain ? values : bare.values);
  // At a probability of 0 or 1, R may answer without looking at the parameters.
  if (function.name[0] == 'q')
    require(std::none_of(result.begin(), result.end(), [](double x) { return std::isnan(x); }));
  if (!plain) result.copy_attributes(*longest);
  return result;
}

Value Interpreter::run_body(const Value& callable, const Function& function, const Match& match,
                            Value* values) {
  if (!match.fits) fail("a function is given an argument that it does not have, or one twice");
  // These call the user's functions, so R is given the calls inside them, not the whole.
  if (function.native != nullptr) return function.native->run(*this, {function, match, values});
  require(function.body != nullptr);
  const Scoped deeper(depth_, depth_ + 1);
  check_depth(depth_);
  calls_of_user_ += function.is_users ? 1 : 0;
  tick();
  const Value frame = Value::make(Type::list, function.frame_size);
  Value* variables = frame.items();
  const std::size_t formals = function.formals.size();
  if (callable.is(Type::closure)) variables[0] = callable.items()[1];
  std::copy_n(values, formals, variables + 1);
  for (std::size_t i = formals + 2; i < function.frame_size; ++i) variables[i] = {Type::unbound, 0};
  if (const std::size_t count = match.dot_names.size(); count > 0) {
    Value& dots = variables[formals + 1];
    dots = Value::make(Type::list, 2 * count);
    for (std::size_t i = 0; i < count; ++i) {
      dots.items()[2 * i] = text(match.dot_names[i]);
      dots.items()[2 * i + 1] = values[formals + i];
    }
  }
  try {
    Value result = evaluate(*function.body, *this, frame);
    jump = Jump::none;
    if (frame.references() > 1) release(frame);
    return result;
  } catch (...) {
    if (frame.references() > 1) lingering_.push_back(frame);
    throw;
  }
}

// A frame that only its own local functions hold is finished with.
void Interpreter::release(const Value& frame) {
  Value* variables = frame.items();
  const auto own = std::count_if(variables, variables + frame.size(), [&](const Value& x) {
    return x.is(Type::closure) && x.references() == 1 && x.items()[1].items() == variables;
  });
  if (frame.references() == static_cast<std::size_t>(own) + 1) {
    std::fill_n(variables, frame.size(), Value());
  } else {
    lingering_.push_back(frame);
  }
}

void Interpreter::clear_frames() {
  for (const Value& frame : lingering_) std::fill_n(frame.items(), frame.size(), Value());
  lingering_.clear();
}

Value Interpreter::call_r(const Value& callable, const Match& match, const Value* values) {
  std::vector<Value> given;
  given.reserve(match.places.size());
  for (const std::size_t place : match.places) given.push_back(values[place]);
  return session->call(*this, callable, given, match.names);
}

Value Interpreter::ask(std::string_view function, const std::vector<Value>& values) {
  require(session != nullptr);
  return session->call(*this, text(strings->intern(function)), values,
                       std::vector<Name>(values.size(), word::empty));
}

void Interpreter::fail(const std::string& message) {
  ask("stop", {text(strings->intern(message))});
  trap();
}

void Interpreter::give_up(std::string reason) const {
  require(!in_rule_);
  throw Refusal{std::move(reason), site};
}

Stream Interpreter::stream_for_r() {
  const Stream::State& words = stream.state();
  return {Key{words[0] ^ words[2], words[1] ^ words[3]}, ++calls_of_r_};
}

bool is_exportable(const Value& x) {
  if (!x.attribute(word::partial).is(Type::null) || x.is(Type::closure) || !x.is_given())
    return false;
  return !x.is(Type::list) || std::all_of(x.items(), x.items() + x.size(), is_exportable);
}

std::size_t count_numbers(const Value& x) {
  if ((x.class_bit() & ~classes::table) != 0) return 0;
  if (!x.is(Type::list)) return x.is_number() ? x.size() : 0;
  std::size_t count = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const std::size_t more = count_numbers(x.items()[i]);
    if (more == 0) return 0;
    count += more;
  }
  return count;
}

bool pack(const Value& value, const Value& form, double*& out, std::size_t stride) {
  const std::size_t n = form.size();
  if (value.type() != form.type() || value.size() != n) return false;
  if ((value.has_attributes() || form.has_attributes()) &&
      !identical(value.attributes(), form.attributes())) {
    return false;
  }
  for (std::size_t i = 0; i < n; ++i) {
    if (form.is(Type::list)) {
      if (!pack(value.items()[i], form.items()[i], out, stride)) return false;
    } else {
      *out = std::isnan(value[i]) && !form.is(Type::real) ? not_available() : value[i];
      out += stride;
    }
  }
  return true;
}

}  // namespace simcarlo::dynamic
