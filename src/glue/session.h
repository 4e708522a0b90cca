#pragma once

#include <functional>
#include <unordered_map>
#include <vector>

#include "dynamic/interpreter.h"
#include "glue/common.h"

namespace simcarlo::glue {

// R, as the translator and the interpreter of src/dynamic/ see it. R/translate-table.R has its
// side.
class RSession final : public dynamic::Session {
 public:
  explicit RSession(dynamic::Program& program) : program_(program) {}

  dynamic::Value from_r(dynamic::Strings& strings, SEXP x, std::size_t depth = 0);
  // Traps on a value that only the program can read.
  Rcpp::RObject to_r(dynamic::Interpreter& in, const dynamic::Value& value);

  std::optional<dynamic::Value> lookup(void* environment, dynamic::Name name,
                                       bool function) override;
  dynamic::Value exported(dynamic::Name package, dynamic::Name name) override;
  bool is_function(const dynamic::Value& foreign) override;
  bool is_environment(const dynamic::Value& foreign) override;
  dynamic::Description describe(const dynamic::Value& function, dynamic::Name called) override;
  dynamic::Code expand(const std::string& macro, const dynamic::Code& call, void* environment,
                       const std::vector<dynamic::Name>& locals) override;
  dynamic::Value call(dynamic::Interpreter& in, const dynamic::Value& function,
                      const std::vector<dynamic::Value>& arguments,
                      const std::vector<dynamic::Name>& names) override;

  // Calls a closure that has been lent to R.
  Rcpp::RObject call_back(double ticket, SEXP arguments);

  // Lets go of the objects that were met after the first `count`.
  std::size_t object_count() const { return objects_.size(); }
  void forget_objects(std::size_t count);

  // Whose errors those of call() are, or NULL while translating.
  SEXP target = R_NilValue;

 private:
  // A closure, for as long as the call of R that was given it lasts.
  struct Loan {
    dynamic::Interpreter* in;
    dynamic::Value closure;
    Rcpp::RObject stand_in;
    double ticket;
  };

  Rcpp::RObject lend(dynamic::Interpreter& in, const dynamic::Value& closure);
  dynamic::Value call_with_loans(dynamic::Interpreter& in, const dynamic::Value& function,
                                 const std::vector<dynamic::Value>& arguments,
                                 const std::vector<dynamic::Name>& names);
  dynamic::Value foreign(SEXP x);
  SEXP object_of(const dynamic::Value& value) const;
  dynamic::Code code_of(SEXP x, std::size_t depth = 0);
  Rcpp::RObject string_of(dynamic::Name name) const;

  dynamic::Program& program_;
  // Kept from R's collector for as long as the program lives.
  std::vector<Rcpp::RObject> objects_;
  std::unordered_map<SEXP, std::size_t> numbers_;
  std::vector<Loan> loans_;
  bool lends_ = false;
  Rcpp::List seed_store_ = Rcpp::List(1);
};

// Calls `use` with the program of a result of translate_target(). If that gives up, the error is a
// simcarlo_error_program.
void with_program(SEXP target, const std::function<void(const dynamic::Program&, RSession&)>& use);

// Gives R's default generator a whole new state. `store` is a list of one element, which keeps the
// vector for next time. R may jump out of this.
void seed_r(Stream stream, SEXP store);

}  // namespace simcarlo::glue
