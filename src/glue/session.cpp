#include "glue/session.h"

#include <algorithm>
#include <cstring>

#include "dynamic/library.h"
#include "glue/callback.h"
#include "random/bulk.h"

namespace simcarlo::glue {
namespace {

namespace dy = dynamic;

constexpr std::size_t deepest_copied_list = 100;
constexpr std::size_t deepest_syntax = 500;

struct Translation {
  dy::Program program;
  RSession session{program};
};

// The one whose program is running, and the number of closures that any has lent.
RSession* running_session = nullptr;
double tickets_issued = 0;

Rcpp::RObject new_vector(SEXPTYPE type, std::size_t size) {
  const auto allocate = [=] { return Rf_allocVector(type, static_cast<R_xlen_t>(size)); };
  // Only a long vector is worth the cost of catching R's failure to allocate.
  return size < 1000 ? allocate() : unwinding(allocate);
}

SEXP utf8_characters(const std::string& text) { return Rf_mkCharCE(text.c_str(), CE_UTF8); }

SEXP symbol_named(const std::string& name) {
  return Rf_installTrChar(Rcpp::Shield<SEXP>(utf8_characters(name)));
}

dy::Name interned(dy::Strings& strings, SEXP characters) {
  const bool bytes = Rf_getCharCE(characters) == CE_BYTES;
  return strings.intern(bytes ? CHAR(characters) : Rf_translateCharUTF8(characters));
}

SEXPTYPE r_type_of(dy::Type type) {
  constexpr std::array<SEXPTYPE, 6> types = {NILSXP, LGLSXP, INTSXP, REALSXP, STRSXP, VECSXP};
  return types.at(static_cast<std::size_t>(type));
}

}  // namespace

dy::Value RSession::foreign(SEXP x) {
  const auto [entry, is_new] = numbers_.emplace(x, objects_.size());
  if (is_new) objects_.emplace_back(x);
  return {dy::Type::foreign, static_cast<double>(entry->second)};
}

void RSession::forget_objects(std::size_t count) {
  for (; objects_.size() > count; objects_.pop_back()) numbers_.erase(objects_.back());
}

SEXP RSession::object_of(const dy::Value& value) const {
  return objects_.at(static_cast<std::size_t>(value.number()));
}

Rcpp::RObject RSession::string_of(dy::Name name) const {
  return Rf_ScalarString(utf8_characters(program_.strings[name]));
}

dy::Value RSession::from_r(dy::Strings& strings, SEXP x, std::size_t depth) {
  if (Rf_isNull(x)) return {};
  if (x == R_MissingArg) return {dy::Type::missing, 0};
  auto type = dy::Type::logical;
  while (type <= dy::Type::list && r_type_of(type) != static_cast<SEXPTYPE>(TYPEOF(x)))
    type = static_cast<dy::Type>(static_cast<int>(type) + 1);
  if (type > dy::Type::list || Rf_isS4(x) != FALSE || depth > deepest_copied_list ||
      static_cast<std::size_t>(Rf_xlength(x)) > dy::longest_vector) {
    for (const Loan& loan : loans_) {
      if (loan.stand_in == x) return loan.closure;
    }
    return foreign(x);
  }
  dy::Value value = dy::Value::make(type, Rf_xlength(x));
  for (R_xlen_t i = 0; i < Rf_xlength(x); ++i) {
    if (type == dy::Type::list) {
      value.items()[i] = from_r(strings, VECTOR_ELT(x, i), depth + 1);
    } else if (type == dy::Type::real) {
      value.data()[i] = REAL_ELT(x, i);
    } else if (type == dy::Type::text) {
      SEXP each = STRING_ELT(x, i);
      value.data()[i] = each == NA_STRING ? not_available() : interned(strings, each);
    } else {
      const int whole = type == dy::Type::integer ? INTEGER_ELT(x, i) : LOGICAL_ELT(x, i);
      value.data()[i] = whole == NA_INTEGER ? not_available() : whole;
    }
  }
  // This cannot fail, and is the only way to list attributes in every version of R's API.
  const Rcpp::Shield<SEXP> asking(Rf_lang2(Rf_install("attributes"), x));
  const Rcpp::Shield<SEXP> all(Rf_eval(asking, R_BaseEnv));
  SEXP names = Rf_getAttrib(all, R_NamesSymbol);
  for (R_xlen_t i = 0; i < Rf_xlength(all); ++i) {
    const dy::Name name = interned(strings, STRING_ELT(names, i));
    // expand.grid() leaves this note for predict(), and the frame is otherwise a plain one.
    if (strings[name] == "out.attrs") continue;
    Rcpp::RObject attribute = VECTOR_ELT(all, i);
    if (name == dy::word::row_names) attribute = call_package("stored_row_names", {x});
    dy::Value made = from_r(strings, attribute, depth + 1);
    if (name == dy::word::klass && made.size() > 1 && Rf_inherits(x, "data.frame") != FALSE &&
        Rf_asLogical(call_package("acts_as_frame", {x})) == TRUE) {
      made.set_attribute(dy::word::acts_as, dy::integer(dy::classes::frame));
    }
    value.set_attribute(name, std::move(made));
  }
  return value;
}

Rcpp::RObject RSession::to_r(dy::Interpreter& in, const dy::Value& value) {
  if (value.is(dy::Type::null)) return R_NilValue;
  if (value.is(dy::Type::foreign)) return object_of(value);
  if (value.is(dy::Type::closure) && lends_) return lend(in, value);
  if (value.is(dy::Type::function)) {
    const dy::Function& function = in.function_of(value);
    if (function.name.empty()) return to_r(in, function.original);
    const Rcpp::Shield<SEXP> name(Rf_mkString(function.name.c_str()));
    return call_package("library_function", {name});
  }
  dy::require(value.is_vector() && value.attribute(dy::word::partial).is(dy::Type::null));
  Rcpp::RObject x = new_vector(r_type_of(value.type()), value.size());
  const auto n = static_cast<R_xlen_t>(value.size());
  if (value.is(dy::Type::real)) {
    std::copy(value.begin(), value.end(), REAL(x));
  } else if (value.is_number()) {
    std::transform(value.begin(), value.end(), INTEGER(x), [](double each) {
      return std::isnan(each) ? NA_INTEGER : static_cast<int>(each);
    });
  } else if (value.is(dy::Type::text)) {
    for (R_xlen_t i = 0; i < n; ++i)
      SET_STRING_ELT(x, i,
                     std::isnan(value[i]) ? NA_STRING : utf8_characters((*in.strings)[value[i]]));
  } else {
    for (R_xlen_t i = 0; i < n; ++i) SET_VECTOR_ELT(x, i, to_r(in, value.items()[i]));
  }
  const auto set = [&](double name, const dy::Value& attribute) {
    const Rcpp::RObject made = to_r(in, attribute);
    SEXP symbol = symbol_named((*in.strings)[name]);
    unwinding([&] { return Rf_setAttrib(x, symbol, made); });
  };
  const dy::Value& all = value.attributes();
  if (const dy::Value& dim = value.attribute(dy::word::dim); dim.size() > 0)
    set(dy::word::dim, dim);
  for (std::size_t i = 0; i < all.size(); i += 2) {
    const double name = all.items()[i].number();
    dy::Value attribute = all.items()[i + 1];
    if (name == dy::word::klass) attribute.set_attribute(dy::word::acts_as, {});
    const bool lazy = name == dy::word::row_names && attribute.is_atomic() && !has_na(attribute);
    if (name != dy::word::dim) set(name, lazy ? row_names_of(in, value) : attribute);
  }
  return x;
}

dy::Code RSession::code_of(SEXP x, std::size_t depth) {
  if (depth > deepest_syntax) throw dy::Refusal{"expressions nest more than 400 deep"};
  dy::Code code;
  code.handle = x;
  if (TYPEOF(x) == SYMSXP && x != R_MissingArg) {
    code.kind = dy::Code::Kind::symbol;
    code.symbol = interned(program_.strings, PRINTNAME(x));
  } else if (TYPEOF(x) == LANGSXP || TYPEOF(x) == LISTSXP) {
    code.kind = dy::Code::Kind::call;
    // A function's fourth part is its source.
    const bool is_literal = TYPEOF(x) == LANGSXP && CAR(x) == Rf_install("function");
    for (SEXP cell = x; cell != R_NilValue && !(is_literal && code.items.size() == 3);
         cell = CDR(cell)) {
      code.items.push_back(code_of(CAR(cell), depth + 1));
      if (TAG(cell) != R_NilValue)
        code.items.back().tag = interned(program_.strings, PRINTNAME(TAG(cell)));
    }
  } else {
    code.constant = from_r(program_.strings, x);
  }
  return code;
}

std::optional<dy::Value> RSession::lookup(void* environment, dy::Name name, bool function) {
  const Rcpp::Shield<SEXP> search(Rf_ScalarInteger(function ? 1 : 0));
  const Rcpp::Shield<SEXP> found(
      call_package("compiler_lookup", {static_cast<SEXP>(environment), string_of(name), search}));
  if (Rf_xlength(found) == 0) return {};
  return from_r(program_.strings, VECTOR_ELT(found, 0));
}

dy::Value RSession::exported(dy::Name package, dy::Name name) {
  const Rcpp::Shield<SEXP> found(
      call_package("getExportedValue", {string_of(package), string_of(name)}));
  return from_r(program_.strings, found);
}

bool RSession::is_function(const dy::Value& value) {
  return Rf_isFunction(object_of(value)) != FALSE;
}

bool RSession::is_environment(const dy::Value& value) {
  return Rf_isEnvironment(object_of(value)) != FALSE;
}

dy::Description RSession::describe(const dy::Value& function, dy::Name called) {
  const Rcpp::Shield<SEXP> fields(
      call_package("describe_function", {object_of(function), string_of(called)}));
  foreign(fields);
  dy::Description described;
  described.kind = static_cast<dy::Description::Kind>(Rf_asInteger(VECTOR_ELT(fields, 0)));
  described.name = Rf_translateCharUTF8(STRING_ELT(VECTOR_ELT(fields, 1), 0));
  const int* flags = LOGICAL(VECTOR_ELT(fields, 2));
  described.pure = flags[0] != 0;
  described.remembers = flags[1] != 0;
  described.partial = flags[2] != 0;
  described.internal = flags[3] != 0;
  described.is_distribution = flags[4] != 0;
  if (SEXP definition = VECTOR_ELT(fields, 3); !Rf_isNull(definition)) {
    described.formals = code_of(VECTOR_ELT(definition, 0));
    described.body = code_of(VECTOR_ELT(definition, 1));
    described.environment = VECTOR_ELT(definition, 2);
  }
  return described;
}

dy::Code RSession::expand(const std::string& macro, const dy::Code& call, void* environment,
                          const std::vector<dy::Name>& locals) {
  const Rcpp::Shield<SEXP> name(Rf_mkString(macro.c_str()));
  const Rcpp::RObject names = new_vector(STRSXP, locals.size());
  for (std::size_t i = 0; i < locals.size(); ++i)
    SET_STRING_ELT(names, static_cast<R_xlen_t>(i), utf8_characters(program_.strings[locals[i]]));
  const Rcpp::Shield<SEXP> expanded(
      call_package("expand_macro",
                   {name, static_cast<SEXP>(call.handle), static_cast<SEXP>(environment), names}));
  foreign(expanded);
  return code_of(expanded);
}

Rcpp::RObject RSession::lend(dy::Interpreter& in, const dy::Value& closure) {
  const double ticket = ++tickets_issued;
  const Rcpp::Shield<SEXP> number(Rf_ScalarReal(ticket));
  const Rcpp::RObject stand_in = call_package("lent_closure", {number});
  loans_.push_back({&in, closure, stand_in, ticket});
  return stand_in;
}

Rcpp::RObject RSession::call_back(double ticket, SEXP arguments) {
  const auto loan = std::find_if(loans_.begin(), loans_.end(),
                                 [=](const Loan& one) { return one.ticket == ticket; });
  if (loan == loans_.end()) throw dy::Refusal{"R keeps one of its functions for later"};
  dy::Interpreter& in = *loan->in;
  const dy::Value closure = loan->closure;
  const dy::Value given = from_r(*in.strings, arguments);
  std::vector<dy::Name> names(given.size(), dy::word::empty);
  for (std::size_t i = 0; i < given.names().size(); ++i)
    names[i] = static_cast<dy::Name>(given.names()[i]);
  return to_r(in, in.call(closure, {given.items(), given.items() + given.size()}, names));
}

dy::Value RSession::call(dy::Interpreter& in, const dy::Value& function,
                         const std::vector<dy::Value>& arguments,
                         const std::vector<dy::Name>& names) {
  struct Settling {
    std::vector<Loan>& loans;
    std::size_t count;
    ~Settling() { loans.erase(loans.begin() + static_cast<std::ptrdiff_t>(count), loans.end()); }
  };
  const Settling settling{loans_, loans_.size()};
  // The user's handler would catch a closure that gives up.
  const Scoped lending(lends_, !Rf_isNull(target) && !in.catches);
  return call_with_loans(in, function, arguments, names);
}

dy::Value RSession::call_with_loans(dy::Interpreter& in, const dy::Value& function,
                                    const std::vector<dy::Value>& arguments,
                                    const std::vector<dy::Name>& names) {
  Rcpp::RObject head;
  if (function.is(dy::Type::text)) {
    const Rcpp::RObject name = to_r(in, function);
    head = call_package("library_function", {name});
  } else {
    head = to_r(in, function);
  }
  const Rcpp::Shield<SEXP> code(Rf_lcons(head, Rf_allocList(static_cast<int>(arguments.size()))));
  // Methods are found from here.
  const Rcpp::Shield<SEXP> frame(R_NewEnv(R_GlobalEnv, FALSE, 0));
  SEXP cell = CDR(code);
  for (std::size_t i = 0; i < arguments.size(); ++i, cell = CDR(cell)) {
    SETCAR(cell, R_MissingArg);
    if (!arguments[i].is_given()) continue;
    const Rcpp::RObject value = to_r(in, arguments[i]);
    const bool is_code = TYPEOF(value) == LANGSXP || TYPEOF(value) == SYMSXP;
    SETCAR(cell, is_code ? Rf_lang2(R_QuoteSymbol, value) : static_cast<SEXP>(value));
    if (names[i] == dy::word::empty) continue;
    SEXP symbol = symbol_named((*in.strings)[names[i] & ~dy::implied]);
    if ((names[i] & dy::implied) == 0) {
      SET_TAG(cell, symbol);
    } else {
      Rf_defineVar(symbol, value, frame);
      SETCAR(cell, symbol);
    }
  }
  if (Rf_isNull(target)) return from_r(*in.strings, Rcpp::Shield<SEXP>(evaluate(code, frame)));
  Rcpp::RObject guarded_code(static_cast<SEXP>(code));
  if (in.catches || in.muffles)
    guarded_code = call_package("guarded_call",
                                {code, Rf_ScalarLogical(in.catches), Rf_ScalarLogical(in.muffles)});
  const bool pure = function.is(dy::Type::function) && in.function_of(function).pure;
  const Rcpp::Shield<SEXP> result(while_calling(
      target,
      [&] {
        if (!pure) seed_r(in.stream_for_r(), seed_store_);
        return Rf_eval(guarded_code, frame);
      },
      static_cast<SEXP>(in.site)));
  if (in.catches && Rf_inherits(result, "error") != FALSE)
    throw dy::Caught{from_r(*in.strings, result)};
  return from_r(*in.strings, in.catches ? VECTOR_ELT(result, 0) : static_cast<SEXP>(result));
}

void with_program(SEXP target, const std::function<void(const dy::Program&, RSession&)>& use) {
  const Rcpp::List fields(target);
  Translation& translation = *Rcpp::XPtr<Translation>(static_cast<SEXP>(fields["program"]));
  const Scoped running(translation.session.target, target);
  const Scoped current(running_session, &translation.session);
  const double serial = Rf_asReal(fields["serial"]);
  try {
    use(translation.program, translation.session);
  } catch (const dy::Refusal& refusal) {
    throw Error("program", refusal.reason, {}, serial);
  } catch (const target::Trap&) {
    throw Error("program", "one of its own functions is given to R", {}, serial);
  }
}

// The state is laid out as ?.Random.seed says.
void seed_r(Stream stream, SEXP store) {
  constexpr int default_kinds = 10403;
  std::array<std::uint64_t, 312> words;
  fill_bits(stream, words.data(), words.size());
  SEXP seed = VECTOR_ELT(store, 0);
  // A run may have kept the last one.
  if (Rf_isNull(seed) || MAYBE_SHARED(seed))
    seed = SET_VECTOR_ELT(store, 0, Rf_allocVector(INTSXP, 2 + 2 * words.size()));
  INTEGER(seed)[0] = default_kinds;
  // The words are random already, so they need no twist before their first use.
  INTEGER(seed)[1] = 1;
  std::memcpy(INTEGER(seed) + 2, words.data(), sizeof words);
  Rf_defineVar(R_SeedsSymbol, seed, R_GlobalEnv);
}

}  // namespace simcarlo::glue

// A list with `program`, `form` and `outputs`, or with `reason` and `culprit`. `input` is a list of
// a typical first argument, or an empty list.
// [[Rcpp::export(rng = false)]]
Rcpp::List native_translate(SEXP f, SEXP data, SEXP input) {
  namespace glue = simcarlo::glue;
  namespace dynamic = simcarlo::dynamic;
  using Rcpp::Named;
  return glue::guarded([&] {
    const Rcpp::XPtr<glue::Translation> made(new glue::Translation);
    dynamic::Program& program = made->program;
    glue::RSession& session = made->session;
    std::optional<dynamic::Value> first;
    if (Rf_xlength(input) > 0) first = session.from_r(program.strings, VECTOR_ELT(input, 0));
    try {
      const dynamic::Value function = session.from_r(program.strings, f);
      translate(program, session, function, session.from_r(program.strings, data), first);
    } catch (const dynamic::Refusal& refusal) {
      SEXP culprit = refusal.culprit != nullptr ? static_cast<SEXP>(refusal.culprit) : R_NilValue;
      return Rcpp::List::create(Named("reason") = Rcpp::String(refusal.reason, CE_UTF8),
                                Named("culprit") = culprit);
    }
    dynamic::Interpreter in(program, dynamic::Interpreter::InPlace{});
    const Rcpp::RObject form =
        session.to_r(in, program.outputs > 0 ? program.form : dynamic::Value());
    return Rcpp::List::create(Named("program") = made, Named("form") = form,
                              Named("outputs") = static_cast<double>(program.outputs));
  });
}

// The value of a closure that a running program has lent to R.
// [[Rcpp::export(rng = false)]]
SEXP native_call_back(double ticket, SEXP arguments) {
  namespace glue = simcarlo::glue;
  return glue::guarded([&]() -> SEXP {
    if (glue::running_session == nullptr)
      throw simcarlo::Error("state", "This function belongs to a compiled run that has ended.");
    Rcpp::RObject result;
    glue::with_program(glue::running_session->target, [&](const auto&, glue::RSession& session) {
      result = session.call_back(ticket, arguments);
    });
    return result;
  });
}

// [[Rcpp::export(rng = false)]]
std::vector<std::string> native_library_names() { return simcarlo::dynamic::native_names(); }
