#include "exact/inverse_table.h"

#include <utility>

#include "random/bulk.h"

#define SIMCARLO_KERNELS "exact/inverse_kernels.h"
#include "core/for_each_isa.h"

namespace simcarlo::exact {
namespace {

constexpr std::size_t degree = 5;
using Knots = std::array<double, degree + 1>;
// Chebyshev points of [0, 1].
constexpr Knots knots = {
    0, 0.09549150281252629, 0.3454915028125263, 0.6545084971874737, 0.9045084971874737, 1};

// The polynomial through (v, knots), where v[0] is 0, as the coefficients of v, v^2, ...
std::array<double, degree> inverse_through(const Knots& v) {
  Knots c = knots;
  for (std::size_t order = 1; order <= degree; ++order) {
    for (std::size_t i = degree; i >= order; --i) c[i] = (c[i] - c[i - 1]) / (v[i] - v[i - order]);
  }
  for (std::size_t k = degree - 1; k > 0; --k) {
    for (std::size_t i = k; i < degree; ++i) c[i] -= v[k] * c[i + 1];
  }
  return {c[1], c[2], c[3], c[4], c[5]};
}

class InverseFitter {
 public:
  explicit InverseFitter(double u_error) : tolerance_(0.4 * u_error) {}

  std::vector<InverseRow> run(const DensityTable& table) {
    for (const Piece& piece : table.pieces()) {
      // Far tails are solved exactly: a small error in probability there is a large one in x.
      if (piece.power != 0 || piece.mass < 1e-11) {
        leave_to_solver(piece.below);
      } else {
        fit(piece, piece.range);
      }
    }
    return std::move(rows_);
  }

 private:
  void leave_to_solver(double u) {
    if (rows_.empty() || rows_.back().scale != 0) add({u, 0, 0, {}});
  }

  // Rounding must not put the rows out of order.
  void add(InverseRow row) {
    row.u = rows_.empty() ? 0 : std::max(row.u, rows_.back().u);
    rows_.push_back(row);
  }

  void fit(const Piece& piece, const Range& range) {
    const Range local{piece.range.local(range.lower), piece.range.local(range.upper)};
    const auto masses_at = [&](Knots shares) {
      for (double& share : shares) share = local.lower + local.width() * share;
      return chebyshev::evaluate(piece.integral, shares);
    };
    Knots v = masses_at(knots);
    const double start = v[0];
    const double mass = v[degree] - start;
    if (mass < 1e-14) return leave_to_solver(piece.below + start);
    for (double& share : v) share = (share - start) / mass;
    const InverseRow unit{0, 1, 0, inverse_through(v)};
    // The error is largest about midway between the knots.
    Knots wanted{};
    Knots found{};
    for (std::size_t i = 0; i < degree; ++i) {
      wanted[i] = 0.5 * (v[i] + v[i + 1]);
      found[i] = unit.at(wanted[i]);
    }
    const Knots reached = masses_at(found);
    bool accurate = true;
    for (std::size_t i = 0; i < degree; ++i) {
      const double miss = std::abs(reached[i] - start - wanted[i] * mass);
      accurate = accurate && found[i] > knots[i] && found[i] < knots[i + 1] &&
                 miss <= std::min(tolerance_, 1e-4 * mass);
    }
    if (accurate) {
      InverseRow row{piece.below + start, 1 / mass, range.lower, unit.terms};
      for (double& term : row.terms) term *= range.width();
      add(row);
    } else if (range.divisible()) {
      fit(piece, {range.lower, range.middle()});
      fit(piece, {range.middle(), range.upper});
    } else {
      leave_to_solver(piece.below + start);
    }
  }

  double tolerance_;
  std::vector<InverseRow> rows_;
};

// Enough that few draws fall beyond the row that is guessed, and a power of two to avoid rounding.
double guide_slots(std::size_t rows) {
  std::size_t slots = 1024;
  while (slots < 32 * rows && slots < 65536) slots *= 2;
  return static_cast<double>(slots);
}

class Tabulated final : public Distribution {
 public:
  Tabulated(InverseTable inverse, std::vector<Margin> margins)
      : Distribution(std::move(margins), true),
        inverse_(std::make_shared<const InverseTable>(std::move(inverse))) {}

  std::unique_ptr<Distribution> clone() const override {
    return std::make_unique<Tabulated>(*this);
  }

  void draw_block(Stream& stream, std::size_t n, double* points) override {
    inverse_->draw(stream, points, n);
  }

  void draw(Stream& stream, double* x) override { *x = inverse_->invert(stream.uniform()); }

  void log_density_block(const double* points, std::size_t n, double* out) override {
    for (std::size_t i = 0; i < n; ++i) out[i] = inverse_->table().log_density(points[i]);
  }

 private:
  std::shared_ptr<const InverseTable> inverse_;
};

}  // namespace

std::vector<InverseRow> fit_inverse(const DensityTable& table, double u_error) {
  return InverseFitter(u_error).run(table);
}

InverseTable::InverseTable(DensityTable table, const std::vector<InverseRow>& rows)
    : table_(std::move(table)),
      rows_(rows.begin(), rows.end()),
      slots_(guide_slots(rows.size())),
      guide_(static_cast<std::size_t>(slots_)),
      inside_{std::nextafter(table_.range().lower, infinity),
              std::nextafter(table_.range().upper, -infinity)} {
  rows_.push_back({infinity, 0, 0, {}});
  std::uint32_t row = 0;
  for (std::size_t slot = 0; slot < guide_.size(); ++slot) {
    while (rows_[row + 1].u <= static_cast<double>(slot) / slots_) ++row;
    guide_[slot] = row;
  }
}

double InverseTable::invert(double u) const {
  const InverseRow* row = guess_row(u);
  while (row[1].u <= u) ++row;
  return std::clamp(row->scale != 0 ? row->at(u) : table_.quantile(u, true), inside_.lower,
                    inside_.upper);
}

// In separate passes, because one long chain of dependent steps would stall the processor.
void InverseTable::invert(double* values, std::size_t n) const {
  constexpr std::size_t batch = 256;
  constexpr std::size_t widest_vector = 8;
  std::array<const InverseRow*, batch> found;
  std::array<std::size_t, batch> left;
  for (std::size_t count = 0; n >= widest_vector; values += count, n -= count) {
    count = std::min(n - n % widest_vector, batch);
#pragma GCC unroll 4
    for (std::size_t i = 0; i < count; ++i) found[i] = guess_row(values[i]);
    const std::size_t unusual =
        SIMCARLO_DISPATCH(evaluate_inverse_rows)(found.data(), inside_, values, count, left.data());
    for (std::size_t k = 0; k < unusual; ++k) values[left[k]] = invert(values[left[k]]);
  }
  for (std::size_t i = 0; i < n; ++i) values[i] = invert(values[i]);
}

void InverseTable::draw(Stream& stream, double* out, std::size_t n) const {
  fill_uniform(stream, out, n);
  invert(out, n);
}

std::unique_ptr<Distribution> as_distribution(InverseTable inverse, std::vector<Margin> margins) {
  return std::make_unique<Tabulated>(std::move(inverse), std::move(margins));
}

}  // namespace simcarlo::exact
