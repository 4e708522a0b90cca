#include "mcmc/hierarchy.h"

#include <algorithm>
#include <map>
#include <set>

#include "mcmc/field.h"
#include "mcmc/transform.h"

namespace simcarlo::mcmc {
namespace {

using Entry = Expressions::Entry;

// Only inputs may scale a field.
bool copy_factors(FieldPrior& field, ExpressionCopier& copier, const Expressions& written) {
  for (LocationScale::Factor& factor : field.factors) {
    const std::optional<Entry> copy = copier.copy(factor.input);
    if (!copy || !written.is_input(*copy)) return false;
    factor.input = *copy;
  }
  return true;
}

// The coordinates of the members, if each transformed part among them is whole and orthonormal.
std::optional<std::vector<Entry>> free_members(const FieldPrior& field, const Supports& supports) {
  std::vector<Entry> members;
  std::map<const Supports::Part*, std::size_t> counts;
  for (const Entry entry : field.members) {
    if (supports.is_transformed(entry)) ++counts[supports.part_of(entry)];
    if (const auto coordinate = supports.coordinate_of(entry)) members.push_back(*coordinate);
  }
  for (const auto& [part, count] : counts) {
    if (!part->constraint->is_orthonormal() || count < part->entries.size()) return {};
  }
  return members;
}

// Independent effects with one scale stay so in an orthonormal basis, and so keep their prior.
// Those with a location, such as the steps of a random walk, become a field.
void rotate_priors(const Supports::Part& part, const std::vector<const LocationScale*>& own,
                   std::vector<LocationScale>& priors, std::vector<FieldPrior>& fields) {
  if (own.empty()) return;
  const LocationScale& last = *own.back();
  std::size_t alike = 0;
  bool located = false;
  for (const LocationScale* prior : own) {
    alike += prior->factors == last.factors && prior->standard == last.standard ? 1 : 0;
    located = located || !prior->location.empty();
  }
  if (alike < part.coordinates.size() || last.factors.empty() || last.logged || last.logit) return;
  if (located) {
    fields.push_back({{part.entries.begin(), part.entries.end()}, last.factors});
    return;
  }
  for (const std::size_t entry : part.entries) priors.emplace_back(last).subject = entry;
}

bool has_driver(const LocationScale& prior, const Expressions& expressions) {
  const std::vector<LocationScale::Factor> drivers = prior.drivers();
  return std::any_of(drivers.begin(), drivers.end(), [&](const LocationScale::Factor& driver) {
    return !expressions.constant_at(driver.input);
  });
}

bool suits_its_bounds(const LocationScale& prior, const Block& block) {
  const auto is_positive = [&](const LocationScale::Factor& factor) {
    return factor.exponential || factor.input >= block.size() || block.lower(factor.input) >= 0;
  };
  // A product of two coefficients is no scale.
  if (prior.standard && !std::all_of(prior.factors.begin(), prior.factors.end(), is_positive)) {
    return false;
  }
  const double lower = block.lower(prior.subject);
  const double upper = block.upper(prior.subject);
  if (prior.logit) return lower == 0 && upper == 1;
  return !is_bound(upper) && (prior.logged ? lower == 0 : !is_bound(lower));
}

}  // namespace

std::shared_ptr<const Hierarchy> in_free_coordinates(const Hierarchy* natural,
                                                     const Supports& supports) {
  if (natural == nullptr) return nullptr;
  ExpressionWriter writer(supports.free_size());
  std::vector<std::optional<Entry>> entries(supports.natural_size());
  for (std::size_t entry = 0; entry < entries.size(); ++entry) {
    if (!supports.is_transformed(entry)) entries[entry] = supports.coordinate_of(entry);
  }
  std::map<const Supports::Part*, std::vector<const LocationScale*>> of_parts;
  for (const LocationScale& prior : natural->priors) {
    if (supports.is_transformed(prior.subject)) {
      of_parts[supports.part_of(prior.subject)].push_back(&prior);
    }
  }
  std::vector<LocationScale> rotated;
  std::vector<FieldPrior> fields = natural->fields;
  for (const Supports::Part& part : supports.parts()) {
    if (!part.transformed) continue;
    const Constraint::Entries written =
        part.constraint->write_entries({part.coordinates.begin(), part.coordinates.end()}, writer);
    for (std::size_t k = 0; k < written.size(); ++k) entries[part.entries[k]] = written[k];
    if (part.constraint->is_orthonormal()) rotate_priors(part, of_parts[&part], rotated, fields);
  }

  ExpressionCopier copier(natural->expressions, writer, [&](Entry k) { return entries[k]; });
  auto free = std::make_shared<Hierarchy>();
  const auto keep = [&](LocationScale prior) {
    const std::optional<std::size_t> subject = supports.coordinate_of(prior.subject);
    if (!subject || !prior.copy_parents(copier)) return;
    prior.subject = *subject;
    free->priors.push_back(std::move(prior));
  };
  for (const LocationScale& prior : natural->priors) {
    if (!supports.is_transformed(prior.subject)) keep(prior);
  }
  // They can come last, since a prior that reads their entries has been dropped.
  for (const LocationScale& prior : rotated) keep(prior);
  for (FieldPrior& field : fields) {
    std::optional<std::vector<Entry>> members = free_members(field, supports);
    if (members && copy_factors(field, copier, writer.written())) {
      free->fields.push_back({*std::move(members), field.factors});
    }
  }
  free->expressions = writer.written();
  return free->empty() ? nullptr : free;
}

Hierarchy usable_priors(const Block& block, const std::vector<char>& taken) {
  const Hierarchy* whole = free_priors_of(block.function());
  Hierarchy usable;
  if (whole == nullptr) return usable;
  std::vector<std::optional<Entry>> positions(whole->expressions.inputs());
  for (Entry j = 0; j < block.size(); ++j) positions.at(block.coordinates()[j]) = j;
  ExpressionWriter writer(block.size());
  ExpressionCopier copier(whole->expressions, writer, [&](Entry k) { return positions[k]; });
  for (LocationScale prior : whole->priors) {
    const std::optional<Entry> subject = positions[prior.subject];
    if (!subject || taken[*subject] != 0 || !prior.copy_parents(copier)) continue;
    prior.subject = *subject;
    if (suits_its_bounds(prior, block) && has_driver(prior, writer.written())) {
      usable.priors.push_back(std::move(prior));
    }
  }
  std::set<Entry> members;
  std::set<Entry> scales;
  for (FieldPrior field : whole->fields) {
    bool fits = field.members.size() <= Field::most_members &&
                copy_factors(field, copier, writer.written());
    std::set<Entry> with_own = scales;
    for (const LocationScale::Factor& factor : field.factors) {
      fits = fits && members.count(factor.input) == 0;
      with_own.insert(factor.input);
    }
    for (Entry& member : field.members) {
      fits = fits && positions[member].has_value();
      member = positions[member].value_or(0);
      fits = fits && taken[member] == 0 && members.count(member) + with_own.count(member) == 0 &&
             !is_bound(block.lower(member)) && !is_bound(block.upper(member));
    }
    if (!fits) continue;
    members.insert(field.members.begin(), field.members.end());
    scales = std::move(with_own);
    usable.fields.push_back(std::move(field));
  }
  usable.expressions = writer.written();
  return usable;
}

}  // namespace simcarlo::mcmc
