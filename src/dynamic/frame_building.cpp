// Making data frames, and joining and splitting them.

#include <numeric>

#include "dynamic/library.h"

namespace simcarlo::dynamic {
namespace {

// As make.names(), for ASCII.
std::string syntactic(std::string name) {
  const auto is_letter = [](char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); };
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  require(!name.empty() && name.rfind("..", 0) != 0);
  if (!is_letter(name[0]) && (name[0] != '.' || is_digit(name[1]))) name.insert(0, 1, 'X');
  for (char& c : name) {
    require((c & 0x80) == 0);
    if (!is_letter(c) && !is_digit(c) && c != '_') c = '.';
  }
  for (const std::string_view reserved :
       {"if", "else", "repeat", "while", "function", "for", "next", "break", "in", "TRUE", "FALSE",
        "NULL", "Inf", "NaN", "NA", "NA_integer_", "NA_real_", "NA_character_", "NA_complex_"}) {
    require(name != reserved);
  }
  return name;
}

Value syntactic_names(Interpreter& in, const Value& names) {
  require(names.is(Type::text));
  Value result = Value::make(Type::text, names.size());
  std::transform(names.begin(), names.end(), result.data(),
                 [&](double name) { return in.strings->intern(syntactic((*in.strings)[name])); });
  return result;
}

Positions stretch(std::size_t first, std::size_t count) {
  Positions at(count);
  std::iota(at.begin(), at.end(), first);
  return at;
}

// The arguments of data.frame(), taken apart.
class FrameParts {
 public:
  FrameParts(Interpreter& in, bool checks_names) : in_(in), checks_names_(checks_names) {}

  void add(const Value& x, Name tag) {
    const bool is_named = tag != word::empty && (tag & implied) == 0;
    if (x.class_bit() == classes::frame) {
      require(x.size() > 1 ? !is_named : x.size() == 1);
      if (!has_automatic_rows(x)) offer_rows(row_names_of(in_, x));
      for (std::size_t k = 0; k < x.size(); ++k) add_column(x.items()[k], x.names()[k]);
    } else if (x.attribute(word::dim).size() == 2) {
      add_matrix(x, tag & ~implied, is_named);
    } else {
      require(tag != word::empty && x.is_atomic());
      Value column = x;
      if (!x.names().is(Type::null)) offer_rows(x.names());
      column.set_attribute(word::names, {});
      add_column(column, tag & ~implied);
    }
  }

  Value frame(bool makes_factors, bool keeps_rows) {
    std::size_t n = 0;
    for (const Value& x : columns_) n = std::max(n, x.size());
    Value columns = Value::make(Type::list, columns_.size());
    Value names = Value::make(Type::text, columns_.size());
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      Value x = columns_[k];
      if (x.size() < n) {
        require(x.size() > 0 && n % x.size() == 0 &&
                (!x.has_attributes() || x.class_bit() == classes::factor));
        Positions at(n);
        for (std::size_t i = 0; i < n; ++i) at[i] = i % x.size();
        x = subset(x, at);
      }
      columns.items()[k] = makes_factors && x.is(Type::text) ? as_factor(in_, x) : x;
      names.data()[k] = names_[k];
    }
    columns.set_attribute(word::names, checks_names_ ? syntactic_names(in_, names) : names);
    const bool has_rows = keeps_rows && !rows_.is(Type::null);
    // R warns of the names of a short column.
    require(!has_rows || rows_.size() == n);
    return as_frame(std::move(columns), has_rows ? rows_ : automatic_rows(n),
                    text(word::data_frame));
  }

 private:
  void add_column(const Value& x, double name) {
    require(is_column(x) && name > 0);
    columns_.push_back(x);
    names_.push_back(name);
  }

  void add_matrix(const Value& x, Name tag, bool is_named) {
    require(x.is_atomic() && x.size() > 0 && x.class_bit() == classes::none);
    const auto n = static_cast<std::size_t>(x.attribute(word::dim)[0]);
    const Value& labels = x.attribute(word::dimnames);
    const Value names = labels.size() == 2 ? labels.items()[1] : Value();
    if (labels.size() == 2 && labels.items()[0].size() > 0) {
      require(!has_repeats(labels.items()[0]));
      offer_rows(labels.items()[0]);
    }
    for (std::size_t j = 0; j < x.size() / n; ++j) {
      std::string name = names.size() > 0 ? (*in_.strings)[names[j]] : std::to_string(j + 1);
      require(!name.empty());
      if (x.size() == n && names.size() == 0) name = (*in_.strings)[tag];
      if (x.size() > n && is_named) name.insert(0, (*in_.strings)[tag] + ".");
      add_column(gather(x, stretch(j * n, n)), in_.strings->intern(name));
    }
  }

  // The first set of distinct names wins, unless it merely counts the rows.
  void offer_rows(const Value& names) {
    require(names.size() > 0 && !has_na(names));
    if (has_repeats(names) || (names.size() == 1 && names[0] == word::empty)) return;
    if (rows_.is(Type::null)) rows_ = names.bare();
    require(identical(rows_, names) || (rows_.is(Type::text) && (*in_.strings)[rows_[0]] != "1"));
  }

  Interpreter& in_;
  bool checks_names_;
  std::vector<Value> columns_;
  std::vector<double> names_;
  Value rows_;
};

Value make_frame(Interpreter& in, const Bound& a) {
  require((!a[1].is_given() || a[1].is(Type::null)) && !a[2].is_given() && !a[4].is_given());
  FrameParts parts(in, flag(a[3], true));
  for (std::size_t k = 0; k < a.dot_count(); ++k) parts.add(a.dots()[k], a.match.dot_names[k]);
  return parts.frame(flag(a[0], false), !a[1].is_given());
}

Value stacked_column(Interpreter& in, const std::vector<Value>& frames, double name,
                     std::size_t rows) {
  std::vector<Value> pieces;
  Type type = Type::logical;
  for (const Value& frame : frames) {
    const Value& names = frame.names();
    const double* found = std::find(names.begin(), names.end(), name);
    require(found != names.end());
    const Value& piece = pieces.emplace_back(frame.items()[found - names.begin()]);
    require(is_column(piece) && piece.names().is(Type::null) &&
            identical(piece.attributes(), pieces[0].attributes()));
    // R would take logicals to strings by way of any numbers between them.
    require(piece.is(Type::text) == pieces[0].is(Type::text));
    type = std::max(type, piece.type());
  }
  Value column = Value::make(type, rows);
  std::size_t at = 0;
  for (const Value& piece : pieces) {
    copy_elements(coerced(in, piece, type), 0, piece.size(), column, at);
    at += piece.size();
  }
  require(pieces[0].class_bit() != classes::none || !pieces[0].has_attributes());
  column.copy_attributes(pieces[0]);
  return column;
}

Value stacked_row_names(Interpreter& in, const std::vector<Value>& frames,
                        const std::vector<Name>& tags, std::size_t rows) {
  std::vector<Value> pieces;
  Type type = Type::integer;
  bool counting = true;
  std::size_t before = 0;
  for (std::size_t k = 0; k < frames.size(); before += pieces[k++].size()) {
    Value own = row_names_of(in, frames[k]);
    counting = counting && tags[k] == word::empty &&
               (identical(own, Positions::all(own.size()).one_based()) ||
                (k + 1 == frames.size() && identical(own, count_value(before + 1))));
    if (counting) own = stretch(before, own.size()).one_based();
    if (tags[k] != word::empty) {
      own = coerced(in, own, Type::text);
      own.own();
      std::transform(own.begin(), own.end(), own.data(), [&](double name) {
        if (own.size() == 1) return tags[k];
        return in.strings->intern((*in.strings)[tags[k]] + "." + (*in.strings)[name]);
      });
    }
    type = std::max(type, own.type());
    pieces.push_back(std::move(own));
  }
  if (counting) return automatic_rows(rows);
  Value names = Value::make(type, rows);
  before = 0;
  for (const Value& piece : pieces) {
    copy_elements(coerced(in, piece, type), 0, piece.size(), names, before);
    before += piece.size();
  }
  return made_unique(in, names, "");
}

// A vector or a list, as row number `place` of a frame with these columns.
Value as_row_of(Interpreter& in, const Value& x, const Value& frame, std::size_t place) {
  require(x.is_vector() && x.size() == frame.size() && !x.has_attributes() && !is_tibble(frame));
  Value row = coerced(in, x, Type::list);
  for (std::size_t k = 0; k < row.size(); ++k) require(row.items()[k].size() == 1);
  row.set_attribute(word::names, frame.names());
  return as_frame(std::move(row), count_value(x.is(Type::list) ? 1 : place),
                  text(word::data_frame));
}

void note_missing(const Value& x, Value& complete) {
  if (x.is(Type::null)) return;
  if (x.is(Type::list)) {
    require(x.attribute(word::partial).is(Type::null) && x.attribute(word::dim).size() == 0);
    for (std::size_t k = 0; k < x.size(); ++k) {
      require(x.items()[k].is_atomic());
      note_missing(x.items()[k], complete);
    }
    return;
  }
  const Value& dim = atomic(x).attribute(word::dim);
  const std::size_t n = dim.size() == 2 ? static_cast<std::size_t>(dim[0]) : x.size();
  if (complete.is(Type::null)) complete = filled(Type::logical, n, 1);
  require(complete.size() == n && n > 0);
  if (!has_na(x)) return;
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (std::isnan(x[i])) complete.data()[i % n] = 0;
  }
}

Value complete_cases(Interpreter& /*in*/, const Bound& a) {
  Value complete;
  for (std::size_t k = 0; k < a.dot_count(); ++k) note_missing(a.dots()[k], complete);
  return numbers(complete);
}

}  // namespace

Value bind_frame_rows(Interpreter& in, const Bound& a) {
  std::vector<Value> frames;
  std::vector<Name> tags;
  std::size_t rows = 0;
  for (std::size_t k = 0; k < a.dot_count(); ++k) {
    Value x = a.dots()[k];
    if (!x.is(Type::null) && x.class_bit() != classes::frame) {
      require(!frames.empty() &&
              (a.match.dot_names[k] == word::empty || (a.match.dot_names[k] & implied) != 0));
      x = as_row_of(in, x, frames[0], rows + 1);
    }
    if (x.size() == 0 || row_count(x) == 0) continue;
    frames.push_back(x);
    tags.push_back((a.match.dot_names[k] & implied) != 0 ? 0 : a.match.dot_names[k]);
    const std::string& tag = (*in.strings)[tags.back()];
    require(tag != "stringsAsFactors" && tag != "make.row.names" && tag != "factor.exclude");
    require(x.size() == frames[0].size());
    rows += row_count(x);
  }
  require(!frames.empty() && !a[0].is_given() && !has_repeats(frames[0].names()));
  Value result = frames[0];
  result.own();
  for (std::size_t j = 0; j < result.size(); ++j)
    result.items()[j] = stacked_column(in, frames, result.names()[j], rows);
  result.set_attribute(word::row_names, stacked_row_names(in, frames, tags, rows));
  return result;
}

Value bind_frame_columns(Interpreter& in, const Bound& a) {
  require(!a[0].is_given());
  FrameParts parts(in, false);
  for (std::size_t k = 0; k < a.dot_count(); ++k) {
    const std::string& tag = (*in.strings)[a.match.dot_names[k] & ~implied];
    require(tag != "stringsAsFactors" && tag != "row.names" && tag.rfind("check.", 0) != 0 &&
            tag != "fix.empty.names");
    parts.add(a.dots()[k], a.match.dot_names[k]);
  }
  return parts.frame(false, true);
}

void add_frame_building(Natives& table) {
  table.insert(
      table.end(),
      {{"data.frame", "... stringsAsFactors row.names check.rows check.names fix.empty.names",
        make_frame, classes::any},
       {"complete.cases", "...", complete_cases, classes::known},
       {"make.names", "names",
        [](Interpreter& in, const Bound& a) { return syntactic_names(in, a[0]); }}});
}

}  // namespace simcarlo::dynamic
