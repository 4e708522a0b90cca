#include "simulate/repeat.h"

#include <algorithm>
#include <chrono>
#include <memory>

#include "core/threads.h"

namespace simcarlo::simulate {
namespace {

using dynamic::Interpreter;
using dynamic::Type;
using dynamic::Value;

// Runs are made in batches, between which R has its turn. An interrupt loses one batch.
constexpr double batch_seconds = 0.05;
// Work this long repays the starting of a thread.
constexpr double thread_seconds = 1e-4;
constexpr std::size_t tasks_for_each_thread = 64;

// A run for the main thread to finish. If it needs R it has no value yet.
struct Pending {
  std::size_t run;
  Interpreter* maker;
  Value value;
};

// Each thread has its own, made on that thread so that they share no cache lines.
struct Worker {
  explicit Worker(const dynamic::Program& program) : in(program), outputs(program.outputs) {}

  Value evaluate(const Runs& runs, std::size_t run, const Table& table) {
    in.stream = runs.stream(run);
    if (table.inputs.empty()) return in.run();
    Value input = Value::make(Type::real, table.inputs.size());
    for (std::size_t j = 0; j < input.size(); ++j) input.data()[j] = table.inputs[j][run];
    return in.run(std::move(input));
  }

  // Whether the result went into the columns.
  bool store(const Value& value, const std::vector<double*>& columns, std::size_t run) {
    double* out = outputs.data();
    if (columns.empty() || !pack(value, in.program.form, out, 1)) return false;
    for (std::size_t j = 0; j < columns.size(); ++j) columns[j][run] = outputs[j];
    return true;
  }

  void try_run(const Runs& runs, std::size_t run, const Table& table,
               std::vector<Pending>& pending) {
    try {
      Value value = evaluate(runs, run, table);
      if (store(value, table.columns, run)) return;
      pending.push_back({run, is_exportable(value) ? &in : nullptr, std::move(value)});
    } catch (const target::Trap&) {
      pending.push_back({run, nullptr, {}});
    } catch (const dynamic::Refusal&) {
      pending.push_back({run, nullptr, {}});
    }
  }

  void run_with_r(const Runs& runs, std::size_t run, const Table& table,
                  dynamic::Session& session) {
    const Scoped<dynamic::Caller*> attached(in.session, &session);
    const Value value = evaluate(runs, run, table);
    if (!store(value, table.columns, run)) table.keep(run, in, value);
    table.tidy();
  }

  Interpreter in;
  std::vector<double> outputs;
};

void write_numbers(const Value& x, double*& out, std::size_t stride, Type& type) {
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (x.is(Type::list)) {
      write_numbers(x.items()[i], out, stride, type);
    } else {
      type = std::max(type, x.type());
      *out = x[i];
      out += stride;
    }
  }
}

}  // namespace

void repeat(const dynamic::Program& program, dynamic::Session& session, const Runs& runs,
            const Table& table, std::size_t threads, double& done) {
  using Clock = std::chrono::steady_clock;
  const std::size_t count = runs.count();
  Progress progress("Simulating", static_cast<double>(count));
  std::vector<std::unique_ptr<Worker>> workers(std::max<std::size_t>(threads, 1));
  workers[0] = std::make_unique<Worker>(program);
  std::size_t size = 1;
  std::size_t helping = 1;
  for (std::size_t first = 0; first < count;) {
    const Clock::time_point started = Clock::now();
    size = std::min(size, count - first);
    std::vector<std::vector<Pending>> pending(std::min(size, helping * tasks_for_each_thread));
    parallel_for(pending.size(), helping, [&](std::size_t task, std::size_t k) {
      if (!workers[k]) workers[k] = std::make_unique<Worker>(program);
      const std::size_t from = first + size * task / pending.size();
      const std::size_t end = first + size * (task + 1) / pending.size();
      for (std::size_t i = from; i < end; ++i) workers[k]->try_run(runs, i, table, pending[task]);
      progress.advance(end - from);
    });
    for (const std::vector<Pending>& of_task : pending) {
      for (const Pending& each : of_task) {
        done = static_cast<double>(each.run);
        if (each.maker != nullptr) {
          table.keep(each.run, *each.maker, each.value);
        } else {
          workers[0]->run_with_r(runs, each.run, table, session);
        }
      }
    }
    first += size;
    done = static_cast<double>(first);
    for (const auto& worker : workers) {
      if (worker) worker->in.forget_strings();
    }
    const double seconds = std::chrono::duration<double>(Clock::now() - started).count();
    if (seconds < thread_seconds) {
      size *= 4;
      continue;
    }
    const double each = seconds / static_cast<double>(size);
    helping = static_cast<double>(count - first) * each > 2 * thread_seconds ? workers.size() : 1;
    size = std::max(static_cast<std::size_t>(batch_seconds / each), helping > 1 ? 4 * helping : 1);
  }
}

bool iterate(Interpreter& in, Key key, Value state, std::size_t n,
             const std::function<bool(std::size_t, const Value&)>& keep) {
  constexpr std::size_t steps_between_reports = 1024;
  Progress progress("Simulating", static_cast<double>(n));
  for (std::size_t i = 0; i < n; ++i) {
    in.stream = Stream(key, i);
    if (i > 0) state = in.run(std::move(state));
    if (state.is(Type::null)) in.fail("it returned NULL, not a state");
    if (!keep(i, state)) return false;
    if ((i + 1) % steps_between_reports == 0) progress.advance(steps_between_reports);
  }
  return true;
}

Type iterate(Interpreter& in, Key key, const Value& first, std::size_t n, double* rows) {
  const std::size_t size = count_numbers(first);
  Type type = first.is(Type::list) ? Type::logical : first.type();
  const bool whole = iterate(in, key, first, n, [&](std::size_t i, const Value& state) {
    if (state.size() != first.size() || count_numbers(state) != size) return false;
    double* out = rows + i;
    write_numbers(state, out, n, type);
    return true;
  });
  return whole ? type : Type::null;
}

}  // namespace simcarlo::simulate
