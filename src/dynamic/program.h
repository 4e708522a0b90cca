#pragma once

#include <memory>
#include <optional>

#include "dynamic/value.h"
#include "random/stream.h"

namespace simcarlo::target {
struct Op;
}
namespace simcarlo::variates {
struct Family;
}

namespace simcarlo::dynamic {

class Interpreter;
struct Bound;
struct Program;

// A piece of translated code. `frame` is a list of the enclosing frame and the local variables.
struct Node {
  virtual ~Node() = default;
  virtual Value evaluate(Interpreter& in, const Value& frame) const = 0;

  // The two commonest nodes are read without a call: a local variable, or one plain element.
  std::size_t local = 0;
  Value element{Type::unbound, 0};
};
using NodePointer = std::unique_ptr<const Node>;

// A function of the library that is written in C++. It traps before it changes an argument.
struct Native {
  std::string_view name;
  // As in "x ... na.rm".
  std::string_view formals;
  Value (*run)(Interpreter& in, const Bound& a);
  // An argument of any other class is left to R.
  unsigned accepts = classes::none;
};

struct Function {
  static constexpr std::size_t no_dots = SIZE_MAX;

  std::string name;
  // Without `...`, which stands before formal number `dots`.
  std::vector<Name> formals;
  std::size_t dots = no_dots;

  const Native* native = nullptr;
  const target::Op* op = nullptr;
  const variates::Family* family = nullptr;
  // Or else code, whose frame holds its parent, the formals, `...` and the other variables.
  NodePointer body;
  std::size_t frame_size = 0;

  // R has a function that means the same, and gets any call that traps.
  bool in_library = false;
  // Equal arguments give equal results, with no other effect.
  bool pure = false;
  // Slow, and often called with the same numbers.
  bool remembers = false;
  // A density, probability, quantile or Bessel function.
  bool is_distribution = false;
  // Its result has only some of the members of R's.
  bool partial = false;
  bool is_users = false;
  // R's function, if the name does not find it.
  Value original;
  // The formals that it reads before it branches or has any effect, as bits.
  std::uint64_t first_reads = 0;
  // It makes a closure or a promise, through which an argument may be read after it has returned.
  bool shares_frame = false;

  // Whether it takes a promise in that place. The likes of lapply() only hand on their `...`.
  bool is_lazy_in(std::size_t place) const {
    return name.empty() || (!in_library && place >= formals.size());
  }
  bool starts_by_reading(std::size_t place) const {
    return place < 64 && ((first_reads >> place) & 1) != 0;
  }
};

// R's syntax.
struct Code {
  enum class Kind : std::uint8_t { constant, symbol, call };
  Kind kind = Kind::constant;
  Value constant;
  Name symbol = word::empty;
  // The function and its arguments, or a list of formals.
  std::vector<Code> items;
  // The name that it has among those.
  Name tag = word::empty;
  void* handle = nullptr;
};

struct Description {
  enum class Kind : std::uint8_t {
    // The user's own function, or a helper of the rules.
    closure,
    // Known by `name`. It has a definition if that is a rule.
    library,
    // Rewrites the call before it is translated.
    macro,
    unknown,
  };
  Kind kind = Kind::unknown;
  // Of an unknown function, why it cannot be used.
  std::string name;
  bool pure = false;
  bool remembers = false;
  bool partial = false;
  bool is_distribution = false;
  // The code is the package's own.
  bool internal = false;
  Code formals;
  Code body;
  // Null if there is no definition.
  void* environment = nullptr;
};

// What a run needs of R, on the main thread only.
class Caller {
 public:
  virtual ~Caller() = default;

  // `function` is foreign, of the library, or the name of one in base R.
  // Any draws come from Interpreter::stream_for_r().
  virtual Value call(Interpreter& in, const Value& function, const std::vector<Value>& arguments,
                     const std::vector<Name>& names) = 0;
};

// What the translator needs as well.
class Session : public Caller {
 public:
  virtual std::optional<Value> lookup(void* environment, Name name, bool function) = 0;
  virtual Value exported(Name package, Name name) = 0;
  virtual bool is_function(const Value& foreign) = 0;
  virtual bool is_environment(const Value& foreign) = 0;
  virtual Description describe(const Value& function, Name called) = 0;
  // `locals` names those arguments that are variables of the code, not of the environment.
  virtual Code expand(const std::string& macro, const Code& call, void* environment,
                      const std::vector<Name>& locals) = 0;
};

// It never changes once translated, so threads share it.
struct Program {
  Strings strings;
  // The place of each string in the locale's order, if the code may sort.
  std::vector<double> collation;
  std::vector<Value> constants;
  std::deque<Function> functions;
  // The defaults of formals, to which nodes point.
  std::deque<NodePointer> defaults;
  // The code of promises, which the nodes of their calls own.
  std::vector<const Node*> promised;
  // Whether any variable is assigned by <<-, or inside an argument.
  bool shares_variables = false;
  // The function that each of the user's calls names.
  std::unordered_map<void*, Name> heads;
  // Functions that the code names by a string.
  std::unordered_map<Name, Value> named_functions;
  // The members that the user's code asks for, and its other strings.
  std::vector<Name> mentioned;
  // A call of the user's function, on the input in the frame's first variable.
  NodePointer entry;
  // A typical result, if it is made of numbers, and how many those are.
  Value form;
  std::size_t outputs = 0;
};

// The code cannot be run; `reason` finishes the sentence "It runs in R because ...".
struct Refusal {
  std::string reason;
  void* culprit = nullptr;
};

// Translates function(data) or, if there is an `input`, function(input, data), and tries it out.
void translate(Program& program, Session& session, const Value& function, const Value& data,
               const std::optional<Value>& input);

// The functions that need no rule.
std::vector<std::string> native_names();

}  // namespace simcarlo::dynamic
