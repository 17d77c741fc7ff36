#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "flsh/error.hpp"
#include "io/items/groups.hpp"
#include "io/items/key_index.hpp"

namespace flsh::io {
namespace {

class WideTableSink : public RowSink {
 public:
  explicit WideTableSink(const WideRequest& request) : request_(request) { groups_.lists.resize(1); }

  void begin(std::size_t fields) override { fields_ = fields; }

  void see_layout(const Layout& layout, const std::string& file) override {
    if (request_.labels) labels_ = request_.labels(layout, file);
    groups_.lists.resize(1 + labels_.size() / fields_);
  }

  void append(RowBlock& block) override {
    const Rows& rows = block.rows;
    Buffer<double>& list = groups_.lists[0];
    double* out = list.extend(rows.numbers.size());
    for (std::size_t row = 0; row < rows.size(); ++row) {
      if (rows.keys.size() > 0) {
        keys_.push_back(rows.keys[row]);
      } else {
        groups_.names.add_row(groups_.size(), block.rows_before + rows.places[row]);
      }
      const double* const first = &rows.numbers[row * fields_];
      out = std::remove_copy_if(first, first + fields_, out,
                                [&](double number) { return std::isnan(number) && labels_.empty(); });
      groups_.offsets.push_back(out - list.data());
    }
    groups_.missing += static_cast<std::int64_t>(list.size()) - groups_.offsets.back();
    list.resize(static_cast<std::size_t>(groups_.offsets.back()));
    append_labels(rows.size());
  }

  void begin_file(const std::string& name, std::int64_t first_row) {
    groups_.names.add_file(name, first_row);
  }

  Groups finish(std::vector<std::string> key_columns) && {
    groups_.names.set_keys(std::move(key_columns), std::move(keys_));
    return std::move(groups_);
  }

 private:
  void append_labels(std::size_t rows) {
    const std::size_t parts = groups_.lists.size() - 1;
    for (std::size_t part = 0; part < parts; ++part) {
      double* out = groups_.lists[1 + part].extend(rows * fields_);
      for (std::size_t row = 0; row < rows; ++row) {
        for (std::size_t field = 0; field < fields_; ++field) *out++ = labels_[field * parts + part];
      }
    }
  }

  const WideRequest& request_;
  std::vector<double> labels_;
  std::size_t fields_ = 0;
  Groups groups_;
  KeyList keys_;
};

std::optional<std::int64_t> first_repeated_key(const KeyList& keys) {
  KeyIndex index;
  for (std::size_t item = 0; item < keys.size(); ++item) {
    if (index.insert(keys[item]) != item) return item;
  }
  return std::nullopt;
}

}  // namespace

Groups read_wide_tables(Inputs& inputs, const WideRequest& request, const InputOptions& options,
                        const ReadContext& context) {
  const ColumnRequest columns{options.by, {request.values}, options.where, request.header_use};
  WideTableSink sink(request);
  TableReader reader(columns, options, context, sink);
  while (Input* const input = inputs.next()) {
    sink.begin_file(input->name(), reader.counts().all);
    reader.read(*input);
  }
  Groups groups = std::move(sink).finish(reader.key_columns());
  groups.rows = reader.counts();

  if (const std::optional<std::int64_t> item = first_repeated_key(groups.names.keys())) {
    const std::string repeat = groups.names.describe(*item) + " is on more than one row";
    if (request.values.columns.empty() && request.header_use == HeaderUse::names) {
      throw UsageError(repeat +
                       "; give --value to gather a column's samples by key, or --columns for one item a row");
    }
    context.note(repeat + "; in a wide table each row is an item of its own");
  }
  return groups;
}

}  // namespace flsh::io
