#pragma once

#include <array>
#include <list>

#include "core/scoped.h"
#include "dynamic/program.h"
#include "target/machine/op.h"

namespace simcarlo::dynamic {

// Where R's matching puts each argument of a call: among the formals, or after them in `...`.
struct Match {
  Match(const Function& function, std::vector<Name> given, const Strings& strings);

  std::vector<Name> names;
  std::vector<std::size_t> places;
  std::vector<Name> dot_names;
  std::size_t size = 0;
  // Otherwise every argument stands in `...`.
  bool fits = true;
};

// The arguments of a native function.
struct Bound {
  const Function& function;
  const Match& match;
  Value* values;

  Value& operator[](std::size_t k) const { return values[k]; }
  std::size_t dot_count() const { return match.dot_names.size(); }
  Value* dots() const { return values + function.formals.size(); }
};

// An error of R's, on its way to a tryCatch().
struct Caught {
  Value condition;
};

// A trial has done as much work as it may.
struct OutOfWork {};

// The shared variables that an argument has used so far, each hashed to a bit.
struct Accesses {
  std::uint64_t used = 0;
  std::uint64_t written = 0;
  Accesses* outer = nullptr;
};

// A missing argument that is given to another function. It is missing there too, but has no right
// to the default.
inline Value handed_on() { return {Type::missing, 1}; }
inline bool is_handed_on(const Value& x) { return x.is(Type::missing) && x.number() != 0; }

// Runs a program on one thread. Without a session, a case that is left to R ends the run with a
// Trap. With one, R is given that call alone and the run goes on, so a run that is repeated from
// the same stream meets the same case with the same draws.
class Interpreter {
 public:
  // With copies of the constants, and strings of its own.
  explicit Interpreter(const Program& translated);
  // For the translator, whose program grows meanwhile.
  struct InPlace {};
  Interpreter(Program& translated, InPlace);
  Interpreter(const Interpreter&) = delete;
  Interpreter& operator=(const Interpreter&) = delete;
  ~Interpreter();

  Value run(Value input = {});
  // Only when no value is held that has a string made by a run.
  void forget_strings();

  const Function& function_of(const Value& callable) const;
  const Match& match(const Value& callable, const std::vector<Name>& names);
  // `values` are laid out by `match`.
  Value invoke(const Value& callable, const Function& function, const Match& match, Value* values);
  Value call(const Value& callable, const std::vector<Value>& values,
             const std::vector<Name>& names);
  // `code` is a position in Program::promised.
  static Value promise(std::size_t code, const Value& frame);
  // The value of a promise, which then takes its place. Anything else is returned as it is.
  Value force(Value& variable);
  // Has R evaluate a call of one of its own functions, or traps.
  Value ask(std::string_view function, const std::vector<Value>& values);
  // Raises an error that R would raise.
  [[noreturn]] void fail(const std::string& message);
  // For what neither the program nor R can do in the midst of a run.
  [[noreturn]] void give_up(std::string reason) const;

  // It leaves the run's own stream alone, which must give the same draws with a session or without.
  Stream stream_for_r();

  // Each turn of a loop calls this.
  void tick() {
    if (++work > next_check_) check_in();
  }

  // Room for the arguments of one call, all missing at first.
  class Arguments {
   public:
    Arguments(Interpreter& in, std::size_t size);
    ~Arguments();
    Arguments(const Arguments&) = delete;
    Arguments& operator=(const Arguments&) = delete;
    Value* values;

   private:
    Interpreter& in_;
    std::size_t size_;
    bool on_stack_;
  };

  enum class Jump : std::uint8_t { none, next, leave_loop, leave_function };

  const Program& program;
  Strings* strings;
  const std::vector<Value>* constants;
  Stream stream{Stream::State{}};
  Caller* session = nullptr;
  Jump jump = Jump::none;
  // Whether the code in hand is inside tryCatch(), or inside suppressWarnings().
  bool catches = false;
  bool muffles = false;
  Accesses* accesses = nullptr;
  // The user's latest call.
  void* site = nullptr;
  // Roughly the turns of loops and the elements made.
  std::size_t work = 0;
  std::size_t work_limit = SIZE_MAX;
  target::RunState machine_state;
  // The strings of small whole numbers, or 0.
  std::vector<Name> numerals;
  // The machine's operations by name, once they have been found.
  std::vector<const target::Op*> operations;

 private:
  struct Memory {
    std::list<Match> matches;
    // Lists of a result and the arguments that gave it.
    std::array<Value, 4> results;
    std::size_t next = 0;
  };

  Memory& memory_of(const Value& callable);
  Value run_body(const Value& callable, const Function& function, const Match& match,
                 Value* values);
  Value run_functional(const Value& callable, const Function& function, const Match& match,
                       Value* values);
  Value run_rule(const Value& callable, const Function& function, const Match& match,
                 Value* values);
  Value run_distribution(const Value& callable, const Function& function, const Match& match,
                         Value* values);
  Value call_r(const Value& callable, const Match& match, const Value* values);
  void check_depth(std::size_t depth);
  void release(const Value& frame);
  void clear_frames();
  void check_in();

  std::optional<Strings> own_strings_;
  std::vector<Value> own_constants_;
  std::deque<Memory> memories_;
  std::array<Value, 256> stack_;
  std::size_t stack_used_ = 0;
  std::size_t depth_ = 0;
  std::size_t promise_depth_ = 0;
  // Whether R could be given a call that is under way.
  bool in_rule_ = false;
  std::uint64_t calls_of_r_ = 0;
  std::uint64_t calls_of_user_ = 0;
  std::size_t next_check_ = 0;
  // Frames that closures may still hold. They point at each other until the run ends.
  std::vector<Value> lingering_;
};

inline Interpreter::Arguments::Arguments(Interpreter& in, std::size_t size)
    : in_(in), size_(size), on_stack_(in.stack_used_ + size <= in.stack_.size()) {
  values = on_stack_ ? in.stack_.data() + in.stack_used_ : new Value[size];
  if (on_stack_) in.stack_used_ += size;
  for (std::size_t i = 0; i < size; ++i) new (values + i) Value(Type::missing, 0);
}

inline Interpreter::Arguments::~Arguments() {
  if (!on_stack_) {
    delete[] values;
    return;
  }
  for (std::size_t i = 0; i < size_; ++i) {
    if (values[i].is_boxed()) values[i] = {};
  }
  in_.stack_used_ -= size_;
}

inline Value evaluate(const Node& node, Interpreter& in, const Value& frame) {
  const Value& ready = node.local != 0 ? frame.items()[node.local] : node.element;
  return ready.is_given() ? ready : node.evaluate(in, frame);
}

// Whether R can be given it as it stands.
bool is_exportable(const Value& x);

// Zero unless it is all numbers.
std::size_t count_numbers(const Value& x);

// Whether `value` has the types, lengths and attributes of `form`. If so its numbers have been
// written at steps of `stride`.
bool pack(const Value& value, const Value& form, double*& out, std::size_t stride);

}  // namespace simcarlo::dynamic
