#include <algorithm>
#include <cmath>
#include <utility>

#include "core/error.h"
#include "core/threads.h"
#include "target/incremental/evaluator.h"
#include "target/location_scale.h"
#include "target/machine/program.h"

namespace simcarlo::target {
namespace {

// Names the user's call, if the step that trapped stands for one.
std::string trap_reason(const Instruction* step) {
  constexpr std::pair<std::string_view, std::string_view> causes[] = {
      {"eigenvectors", "the gradient of eigen() at repeated eigenvalues"},
      {"eigen", "eigen() of a matrix with repeated, complex or missing eigenvalues"},
      {"solve", "solve() with a singular matrix"},
      {"cholesky", "chol() of a matrix that is not positive definite"},
      {"next_interval", "a hard integral in integrate()"},
      {"integral", "a hard integral in integrate()"},
      {"bessel", "a Bessel function of extreme arguments"},
      {"_tail", "a distribution function of extreme arguments"},
      {"_quantile", "a quantile function of extreme arguments"},
      {"position", "an index outside its vector"},
      {"choose", "choose() of unusual arguments"}};
  std::string reason = "it met a case that only R can follow";
  if (step == nullptr || step->op == nullptr) return reason;
  if (step->op->has(trait::draws)) return reason + " (a random draw with invalid parameters)";
  for (const auto& [part, cause] : causes) {
    if (step->op->name.find(part) != std::string_view::npos)
      return reason + " (" + std::string(cause) + ")";
  }
  return reason;
}

// Roughly the numbers computed between two polls.
constexpr std::size_t poll_work = std::size_t{1} << 18;

// The library's copy is the quicker only for more than a few numbers.
void copy_point(const double* from, std::size_t n, double* to) {
  if (n > 16) {
    std::copy_n(from, n, to);
  } else {
    for (std::size_t j = 0; j < n; ++j) to[j] = from[j];
  }
}

Instruction unbound(const Step& step) {
  Instruction instruction;
  instruction.forward = step.routines.forward;
  instruction.reverse = step.routines.reverse;
  instruction.op = step.op;
  instruction.size = step.size;
  instruction.overwrite = step.overwrite;
  instruction.settings = step.settings;
  instruction.pairs = step.pairs.data();
  return instruction;
}

// Runs each step of a BatchCode on a whole column of points.
class BatchMachine {
 public:
  BatchMachine(const BatchCode& code, std::size_t inputs)
      : code_(code),
        inputs_(inputs),
        rows_(code.columns <= 16 ? 256 : 128),
        memory_(code.columns * rows_) {
    for (const Step& step : code.steps) {
      Instruction& instruction = instructions_.emplace_back(unbound(step));
      instruction.out = &memory_[step.out.address * rows_];
      for (std::size_t k = 0; k < step.op->arity; ++k) instruction.in[k] = column(step.in[k]);
    }
  }

  std::size_t rows() const { return rows_; }

  // Evaluates `count` rows of arrays with `stride` rows. False if a point needs a run of its own.
  bool run(const double* points, double* out, std::size_t count, std::size_t stride) {
    if (count != count_) resize(count);
    for (std::size_t j = 0; j < inputs_; ++j)
      std::copy_n(points + j * stride, count, &memory_[j * rows_]);
    try {
      for (const Instruction& instruction : instructions_) instruction.forward(instruction);
    } catch (const Trap&) {
      return false;
    }
    for (std::size_t j = 0; j + 1 < code_.results.size(); ++j) {
      const Location& result = code_.results[j];
      if (result.constant) {
        std::fill_n(out + j * stride, count, *column(result));
      } else {
        std::copy_n(column(result), count, out + j * stride);
      }
    }
    const double* valid = column(code_.results.back());
    const std::size_t checked = code_.results.back().constant ? 1 : count;
    return std::all_of(valid, valid + checked, [](double flag) { return flag == 1; });
  }

 private:
  const double* column(const Location& at) const {
    return at.constant ? &code_.constants[at.address] : &memory_[at.address * rows_];
  }

  void resize(std::size_t count) {
    count_ = count;
    for (std::size_t s = 0; s < instructions_.size(); ++s) {
      instructions_[s].size = count;
      for (std::size_t k = 0; k < max_operands; ++k)
        instructions_[s].in_size[k] = code_.steps[s].in[k].constant ? 1 : count;
    }
  }

  const BatchCode& code_;
  std::size_t inputs_;
  std::size_t rows_;
  std::size_t count_ = 0;
  AlignedNumbers memory_;
  std::vector<Instruction> instructions_;
};

class Machine final : public Function {
 public:
  explicit Machine(std::shared_ptr<const Program> program)
      : Function(program->traits),
        program_(std::move(program)),
        code_(program_->point),
        memory_(code_.memory_size),
        adjoints_(code_.memory_size),
        result_(locate(code_.result)) {
    for (const auto& [address, value] : code_.presets) memory_[address] = value;
    for (const Step& step : code_.steps) {
      Instruction& instruction = instructions_.emplace_back(unbound(step));
      instruction.state = &state_;
      instruction.out = &memory_[step.out.address];
      instruction.out_adjoint = &adjoints_[step.out.address];
      for (std::size_t k = 0; k < step.op->arity; ++k) {
        instruction.in[k] = locate(step.in[k]);
        instruction.in_size[k] = step.in[k].size;
        if (step.in[k].active) instruction.in_adjoint[k] = &adjoints_[step.in[k].address];
      }
    }
  }

  std::unique_ptr<Function> clone() const override { return std::make_unique<Machine>(program_); }

  const Program& program() const { return *program_; }

  void use_stream(Stream* stream) override { state_.stream = stream; }

  void evaluate(const double* x, double* out) override {
    run<false>(x);
    std::copy_n(result_, traits().outputs, out);
  }

  double value(const double* x) override {
    run<false>(x);
    return *result_;
  }

  double value_and_gradient(const double* x, double* gradient) override {
    run<true>(x);
    const double result = *result_;
    for (const Range& range : code_.cleared) clear_adjoints(range);
    if (code_.result.active) {
      adjoints_[code_.result.address] = 1;
      sweep_back();
    }
    copy_point(adjoints_.data(), traits().inputs, gradient);
    return result;
  }

  void evaluate_block(const double* points, std::size_t n, double* out) override {
    if (!program_->batch) return Function::evaluate_block(points, n, out);
    if (!batch_) batch_.emplace(*program_->batch, traits().inputs);
    for (std::size_t start = 0; start < n; start += batch_->rows()) {
      const std::size_t count = std::min(batch_->rows(), n - start);
      account(count * program_->batch->steps.size());
      if (!batch_->run(points + start, out + start, count, n))
        evaluate_rows(points + start, out + start, count, n);
    }
  }

 private:
  const double* locate(const Location& at) const {
    return at.constant ? &code_.constants[at.address] : &memory_[at.address];
  }

  void clear_adjoints(const Range& range) {
    std::fill(adjoints_.data() + range.begin, adjoints_.data() + range.end, 0.0);
  }

  // Polls by the work done, so that a caller need not know how long one evaluation takes.
  void account(std::size_t work) {
    work_ += work;
    if (work_ < poll_work) return;
    work_ = 0;
    if (state_.tape.size() + path_.size() > max_tape) throw Trap();
    poll();
  }

  template <bool Recording>
  void run(const double* x) {
    copy_point(x, traits().inputs, memory_.data());
    state_.recording = Recording;
    state_.tape.clear();
    state_.scalar.tape_used = 0;
    path_.clear();
    const Instruction* step = nullptr;
    try {
      for (const Section* section = code_.sections.data(); section != nullptr;
           section = after(*section)) {
        if (Recording) record(*section);
        account(section->memory.end - section->memory.begin + 1);
        const Instruction* end = instructions_.data() + section->steps.end;
        for (step = instructions_.data() + section->steps.begin; step != end; ++step)
          step->forward(*step);
        step = nullptr;
      }
    } catch (const Trap& trap) {
      const Error error("program", trap_reason(step), {x, x + traits().inputs}, program_->serial);
      if (trap.singular && !program_->catches_errors) throw SingularMatrix(error);
      throw Error(error);
    }
  }

  void record(const Section& section) {
    path_.push_back(&section);
    if (!section.in_loop) return;
    state_.tape.insert(state_.tape.end(), memory_.data() + section.memory.begin,
                       memory_.data() + section.memory.end);
  }

  const Section* after(const Section& section) const {
    if (section.exit == Exit::finish) return nullptr;
    if (section.exit == Exit::jump) return &code_.sections[section.next];
    const double condition = memory_[section.condition];
    if (section.exit == Exit::trap || std::isnan(condition)) throw Trap();
    return &code_.sections[condition != 0 ? section.next : section.otherwise];
  }

  void sweep_back() {
    for (auto visited = path_.rbegin(); visited != path_.rend(); ++visited) {
      const Section& section = **visited;
      for (std::size_t s = section.steps.end; s-- > section.steps.begin;) {
        if (instructions_[s].reverse != nullptr) instructions_[s].reverse(instructions_[s]);
      }
      if (!section.in_loop) continue;
      const auto saved = state_.tape.end() - (section.memory.end - section.memory.begin);
      std::copy(saved, state_.tape.end(), memory_.data() + section.memory.begin);
      state_.tape.erase(saved, state_.tape.end());
      clear_adjoints(section.memory);
    }
  }

  std::shared_ptr<const Program> program_;
  const PointCode& code_;
  AlignedNumbers memory_;
  AlignedNumbers adjoints_;
  const double* result_;
  std::vector<Instruction> instructions_;
  std::vector<const Section*> path_;
  RunState state_;
  std::size_t work_ = 0;
  std::optional<BatchMachine> batch_;
};

class SharedWithR final : public Function {
 public:
  SharedWithR(std::unique_ptr<Function> machine, std::unique_ptr<Function> in_r)
      : Function(on_main_thread(machine->traits())),
        machine_(std::move(machine)),
        in_r_(std::move(in_r)) {}

  std::unique_ptr<Function> clone() const override {
    return share_with_r(machine_->clone(), in_r_->clone());
  }

  const Function& machine() const { return *machine_; }

  void evaluate(const double* x, double* out) override {
    if (traps([&] { machine_->evaluate(x, out); })) in_r_->evaluate(x, out);
  }

  double value_and_gradient(const double* x, double* gradient) override {
    double result = 0;
    if (!traps([&] { result = machine_->value_and_gradient(x, gradient); })) return result;
    return Function::value_and_gradient(x, gradient);
  }

  void evaluate_block(const double* points, std::size_t n, double* out) override {
    if (traps([&] { machine_->evaluate_block(points, n, out); })) evaluate_rows(points, out, n, n);
  }

 private:
  static Traits on_main_thread(Traits traits) {
    traits.compiled = false;
    return traits;
  }

  template <class Run>
  static bool traps(Run run) {
    try {
      run();
    } catch (const SingularMatrix&) {
      throw;
    } catch (const Error& error) {
      if (error.kind != "program") throw;
      return true;
    }
    return false;
  }

  std::unique_ptr<Function> machine_;
  std::unique_ptr<Function> in_r_;
};

}  // namespace

std::unique_ptr<Function> share_with_r(std::unique_ptr<Function> machine,
                                       std::unique_ptr<Function> in_r) {
  return std::make_unique<SharedWithR>(std::move(machine), std::move(in_r));
}

std::unique_ptr<Function> make_machine(std::shared_ptr<const Program> program) {
  return std::make_unique<Machine>(std::move(program));
}

std::shared_ptr<const Circuit> circuit_of(const Function& function) {
  const auto* machine = dynamic_cast<const Machine*>(&function);
  return machine != nullptr ? machine->program().circuit : nullptr;
}

}  // namespace simcarlo::target

const simcarlo::Hierarchy* simcarlo::priors_of(const Function& log_density) {
  if (const auto* shared = dynamic_cast<const target::SharedWithR*>(&log_density))
    return priors_of(shared->machine());
  const auto* machine = dynamic_cast<const target::Machine*>(&log_density);
  return machine != nullptr ? machine->program().priors.get() : nullptr;
}
