#include "random/family.h"

#include <algorithm>

#include "core/error.h"
#include "random/family_entry.h"

namespace simcarlo::variates {
namespace {

class FamilyDistribution final : public Distribution {
 public:
  FamilyDistribution(const Family& family, std::vector<double> parameters)
      : Distribution({family.margin(parameters.data())}, true),
        family_(&family),
        parameters_(std::move(parameters)) {
    const double typical = std::isfinite(margins()[0].mean) ? margins()[0].mean : 0;
    double shape = 0;
    if (family.log_shape != nullptr && family.log_shape(&typical, &shape, 1, parameters_.data())) {
      log_constant_ = family.log_density(typical, parameters_.data()) - shape;
    }
  }

  std::unique_ptr<Distribution> clone() const override {
    return std::make_unique<FamilyDistribution>(*this);
  }

  void draw(Stream& stream, double* x) override { *x = family_->draw(stream, parameters_.data()); }

  double log_density(const double* x) override {
    return family_->log_density(*x, parameters_.data());
  }

  void draw_block(Stream& stream, std::size_t n, double* points) override {
    std::array<Operand, most_parameters> operands;
    std::copy(parameters_.begin(), parameters_.end(), operands.begin());
    for (std::size_t start = 0; start < n; start += chunk_size) {
      family_->fill(stream, operands.data(), points + start, std::min(chunk_size, n - start));
    }
  }

  void log_density_block(const double* points, std::size_t n, double* out) override {
    const bool quick = std::isfinite(log_constant_);
    for (std::size_t start = 0; quick && start < n; start += chunk_size) {
      family_->log_shape(points + start, out + start, std::min(chunk_size, n - start),
                         parameters_.data());
    }
    const Margin margin = margins()[0];
    for (std::size_t i = 0; i < n; ++i) {
      const bool ordinary =
          quick && points[i] > margin.lower && points[i] < margin.upper && std::isfinite(out[i]);
      out[i] = ordinary ? out[i] + log_constant_ : log_density(points + i);
    }
  }

 private:
  const Family* family_;
  std::vector<double> parameters_;
  // What log_shape() lacks, if it can be used.
  double log_constant_ = not_a_number;
};

}  // namespace

bool fill_singly(decltype(Family::draw) draw, Stream& stream, const Operand* parameters,
                 std::size_t arity, double* out, std::size_t n) {
  bool numbers = true;
  std::array<double, most_parameters> values{};
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t k = 0; k < arity; ++k) values[k] = parameters[k][i];
    out[i] = draw(stream, values.data());
    numbers = numbers && !std::isnan(out[i]);
  }
  return numbers;
}

const std::vector<Family>& all_families() {
  static const std::vector<Family> table = [] {
    std::vector<Family> joined;
    for (const auto& part : {elementary_families(), gamma_families(), count_families()}) {
      joined.insert(joined.end(), part.begin(), part.end());
    }
    return joined;
  }();
  return table;
}

const Family* find_family(std::string_view name) {
  for (const Family& family : all_families()) {
    if (family.name == name) return &family;
  }
  return nullptr;
}

const Family& family_named(std::string_view name) {
  if (const Family* family = find_family(name)) return *family;
  throw Error("argument", "There is no family of distributions called " + std::string(name) + ".");
}

std::unique_ptr<Distribution> family_distribution(const Family& family,
                                                  std::vector<double> parameters) {
  return std::make_unique<FamilyDistribution>(family, std::move(parameters));
}

}  // namespace simcarlo::variates
