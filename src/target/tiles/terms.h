#pragma once

#include <map>
#include <memory>

#include "core/aligned.h"
#include "target/graph/graph.h"

// A long sum is compiled from the expression for one of its rows. This is that expression.
namespace simcarlo::target::tiles {

using TermId = std::uint32_t;
constexpr TermId no_term = UINT32_MAX;

using Rows = std::vector<std::uint32_t>;
using Column = std::shared_ptr<const AlignedNumbers>;

// A matrix of data, stored in strips of rows so that a tile of it lies in one piece. The last
// strip is filled up with zeros.
struct Design {
  static constexpr std::size_t strip = 64;

  Design(std::size_t rows, std::size_t column_count);

  std::size_t place(std::size_t row, std::size_t column) const {
    return (row / strip * columns + column) * strip + row % strip;
  }

  std::size_t columns;
  AlignedNumbers numbers;
};

enum class TermKind {
  constant,
  // Data, with a number for each row.
  column,
  // One slot that serves all rows.
  scalar,
  // A slot for each row.
  lookup,
  // A design matrix times the coefficients in `slots`.
  product,
  operation,
  // Written by a step of the reverse sweep.
  share,
};

struct Term {
  TermKind kind = TermKind::constant;
  bool varies = false;
  // Otherwise it is the same in all rows.
  bool by_row = false;
  // Whether a column or a design matrix goes into it.
  bool reads_data = false;
  const Op* op = nullptr;
  std::array<TermId, max_operands> in{no_term, no_term, no_term, no_term};
  double value = 0;
  Column column{};
  std::shared_ptr<const Slots> slots{};
  std::shared_ptr<const Design> design{};

  bool is(std::string_view name) const { return op != nullptr && op->name == name; }
  std::size_t arity() const { return op == nullptr ? 0 : op->arity; }
};

// Terms come after their operands. Equal operations are shared, and those on data are folded.
class Terms {
 public:
  static constexpr TermId one = 0;

  explicit Terms(std::size_t rows);

  std::size_t rows() const { return rows_; }
  std::size_t size() const { return terms_.size(); }
  // A copy, since adding terms moves them.
  Term operator[](TermId id) const { return terms_[id]; }
  bool is_constant(TermId id, double value) const;
  // Of a constant or a column.
  double number(TermId id, std::size_t row) const {
    return terms_[id].column ? (*terms_[id].column)[row] : terms_[id].value;
  }

  TermId constant(double value);
  TermId column(AlignedNumbers numbers);
  TermId scalar(Slot slot);
  TermId lookup(Slots slots);
  TermId product(std::shared_ptr<const Design> design, Slots coefficients);
  TermId share();
  TermId apply(const Op& op, std::array<TermId, max_operands> in);
  TermId apply(std::string_view op, TermId a, TermId b = no_term, TermId c = no_term);

  TermId plus(TermId a, TermId b) { return apply("+", a, b); }
  TermId times(TermId a, TermId b) { return apply("*", a, b); }
  TermId scaled(TermId a, double factor) { return times(a, constant(factor)); }
  TermId inverse(TermId a) { return apply("/", one, a); }
  // t, if the term is t * -1.
  TermId negation_of(TermId id) const;

  // The lookups that go into any of `roots`.
  std::vector<TermId> lookups_in(const std::vector<TermId>& roots) const;

 private:
  TermId add(Term term);
  TermId fold(const Term& term);
  TermId shortcut(const Term& term);

  std::size_t rows_;
  std::vector<Term> terms_;
  std::map<std::uint64_t, TermId> constants_;
  std::map<Slot, TermId> scalars_;
  std::map<std::pair<std::string_view, std::array<TermId, max_operands>>, TermId> operations_;
};

// Copies terms, keeping the given rows in the given order.
class RowSelection {
 public:
  RowSelection(const Terms& from, Terms& to, const Rows& rows)
      : from_(from), to_(to), rows_(rows) {}

  TermId copy(TermId id);

 private:
  TermId make(const Term& term);

  const Terms& from_;
  Terms& to_;
  const Rows& rows_;
  std::map<TermId, TermId> copies_;
  std::map<const Design*, std::shared_ptr<const Design>> designs_;
};

// A part of a sum: `weight`, which is the same in all rows, times the sum of something.
struct Addend {
  enum class Shape {
    // a * b
    product,
    // b * a^2, where b is data
    square,
    // log(a); this and the next have a constant weight
    logarithm,
    // b log(p) + (c - b) log(1 - p), where p is the logistic of a, and b and c are data
    logit,
  };

  Shape shape = Shape::product;
  TermId weight = Terms::one;
  TermId a = Terms::one;
  TermId b = Terms::one;
  TermId c = Terms::one;
};

// The range in which a rewritten term gives what R gives: from `low` to the data `limits`, none of
// which is below `high`.
struct Guard {
  TermId term = no_term;
  double low = 0;
  double high = 0;
  TermId limits = no_term;
};

struct RowSum {
  Terms terms;
  std::vector<Addend> addends{};
  std::vector<Guard> guards{};
};

}  // namespace simcarlo::target::tiles
