#pragma once

#include <exception>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace simcarlo {

// Reaches R as a condition of class simcarlo_error_<kind>. Safe to throw on any thread.
class Error : public std::exception {
 public:
  Error(std::string error_kind, std::string text, std::vector<double> at = {},
        std::optional<double> found = {})
      : kind(std::move(error_kind)), message(std::move(text)), point(std::move(at)), value(found) {}

  const char* what() const noexcept override { return message.c_str(); }

  std::string kind;
  std::string message;
  // When given, both are shown below the message and become fields of the condition.
  std::vector<double> point;
  std::optional<double> value;
};

// A number as R would show it in a message.
std::string format_number(double x);

}  // namespace simcarlo
