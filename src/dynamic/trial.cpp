// The trial that decides whether a program is worth running, and says why not.

#include <cctype>

#include "dynamic/library.h"
#include "dynamic/translator.h"

namespace simcarlo::dynamic {
namespace {

constexpr std::size_t trial_runs = 9;
constexpr std::size_t most_trial_work = 2'000'000;
// After this much work, one run that needed no help settles it.
constexpr std::size_t enough_trial_work = 5000;

// Stands in for R, and refuses the first call that R would be given.
class Witness final : public Caller {
 public:
  Value call(Interpreter& in, const Value& function, const std::vector<Value>& arguments,
             const std::vector<Name>& names) override {
    if (function.is(Type::text)) refuse_step(in, one_string(in, function), arguments);
    const Function* known = function.is_callable() ? &in.function_of(function) : nullptr;
    // A run that is made again has R's own tests and fits, which need not be what stopped it.
    if (known != nullptr && known->partial) {
      try {
        const Scoped<Caller*> alone(in.session, nullptr);
        return in.call(function, arguments, names);
      } catch (const target::Trap&) {
        refuse_call(in, known);
      }
    }
    refuse_call(in, known);
  }

 private:
  static void refuse_step(Interpreter& in, const std::string& step,
                          const std::vector<Value>& arguments) {
    if (step == "stop") throw Refusal{"most runs fail: " + one_string(in, arguments[0])};
    if (step == "if" || step == "&&")
      throw Refusal{"most runs test a condition that is NA, or is not a single value"};
    if (step == ":") throw Refusal{"most runs have a `for` loop whose ends are not single numbers"};
  }

  [[noreturn]] static void refuse_call(Interpreter& in, const Function* known) {
    std::string name = known != nullptr ? known->name : "";
    const auto written = in.program.heads.find(in.site);
    if ((name.empty() || name[0] == '.') && written != in.program.heads.end())
      name = (*in.strings)[written->second];
    if (known == nullptr || name.empty())
      throw Refusal{"most runs call a function that only R has", in.site};
    const bool is_word = std::isalpha(static_cast<unsigned char>(name[0])) != 0;
    const std::string called = is_word ? name + "()" : "`" + name + "`";
    if (known->native == nullptr && known->body == nullptr)
      throw Refusal{"most runs call " + called + ", which only R can do", in.site};
    throw Refusal{"most runs give " + called + " arguments that only R can handle", in.site};
  }
};

// Makes a run that trapped again, to learn why.
[[noreturn]] void refuse_run(Interpreter& in, std::size_t run, const Value& input) {
  Witness witness;
  const Scoped<Caller*> watched(in.session, &witness);
  in.stream = Stream(Key{}, run);
  in.work = 0;
  try {
    in.run(input);
  } catch (const target::Trap&) {
    throw Refusal{"most runs use a value that only R can handle", in.site};
  } catch (const OutOfWork&) {
    // It has passed the place where it trapped.
  }
  throw Refusal{"in most runs its functions call one another more than 100 deep"};
}

}  // namespace

// The streams are fixed, so the outcome says nothing about the draws of the real runs.
void try_out(Program& program, Interpreter& in, const Value& input) {
  in.work_limit = most_trial_work;
  std::size_t trapped = 0;
  std::size_t finished = 0;
  for (std::size_t i = 0; i < trial_runs; ++i) {
    in.stream = Stream(Key{}, i);
    try {
      const Value result = in.run(input);
      if (!is_exportable(result))
        throw Refusal{"it returns a function, a whole test or a whole fit"};
      ++finished;
      if (program.outputs == 0 && !(result.is_scalar() && std::isnan(result.number()))) {
        program.form = result;
        program.outputs = count_numbers(result);
      }
    } catch (const target::Trap&) {
      if (++trapped > trial_runs / 2) refuse_run(in, i, input);
    } catch (const OutOfWork&) {
      return;
    }
    if (finished > trapped && in.work > enough_trial_work) return;
  }
}

}  // namespace simcarlo::dynamic
