// Takes Arrow data from any library through its capsules. flsh/_arrow.py interprets the buffers.

#include <cstring>
#include <deque>
#include <string_view>

#include "arrays.hpp"
#include "arrow_abi.hpp"
#include "flsh/error.hpp"
#include "flsh/tokens.hpp"
#include "gil.hpp"

namespace flsh::python {
namespace {

/// One of Arrow's structures, which a producer fills and this releases.
template <class T>
struct Owned : T {
  Owned() : T{} {}
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() {
    if (this->release != nullptr) this->release(this);
  }

  void take_from(nb::handle capsule, const char* capsule_name) {
    auto* const source = static_cast<T*>(PyCapsule_GetPointer(capsule.ptr(), capsule_name));
    if (source == nullptr) throw nb::python_error();
    if (source->release == nullptr) throw UsageError("the Arrow data was already consumed");
    static_cast<T&>(*this) = *source;
    source->release = nullptr;
  }
};

/// A column. Its chunks are released together, since taking the GIL back after each could take milliseconds.
struct Chunks {
  Owned<ArrowSchema> schema;
  std::deque<Owned<ArrowArray>> arrays;
};

/// An array or one of its descendants.
class ArrowNode {
 public:
  ArrowNode(std::shared_ptr<const ArrowSchema> schema, std::shared_ptr<const ArrowArray> array)
      : schema_(std::move(schema)), array_(std::move(array)) {}

  const char* format() const { return schema_->format; }
  std::int64_t length() const { return array_->length; }
  std::int64_t offset() const { return array_->offset; }
  std::int64_t child_count() const { return schema_->n_children; }
  bool may_have_nulls() const {
    return array_->null_count != 0 && array_->n_buffers > 0 && array_->buffers[0] != nullptr;
  }

  ArrowNode child() const {
    if (schema_->n_children != 1 || array_->n_children != 1) throw DataError("the Arrow list has no values");
    return {{schema_, schema_->children[0]}, {array_, array_->children[0]}};
  }

  nb::object dictionary() const {
    if (schema_->dictionary == nullptr || array_->dictionary == nullptr) return nb::none();
    return nb::cast(ArrowNode({schema_, schema_->dictionary}, {array_, array_->dictionary}));
  }

  template <class T>
  const T* buffer(std::int64_t index) const {
    if (index < 0 || index >= array_->n_buffers) throw DataError("the Arrow array lacks a buffer");
    return static_cast<const T*>(array_->buffers[index]);
  }

  /// Calls use(text) for `count` strings from `first`, in any of the layouts. A null is an empty one.
  template <class Use>
  void for_each_string(std::int64_t first, std::int64_t count, const Use& use) const {
    if (first < 0 || count < 0 || first > length() - count) throw DataError("the Arrow strings are too few");
    const char layout = format()[0];
    const auto* const valid = may_have_nulls() ? buffer<std::uint8_t>(0) : nullptr;
    for (std::int64_t i = offset() + first; i < offset() + first + count; ++i) {
      if (valid != nullptr && (valid[i / 8] >> i % 8 & 1) == 0) {
        use(std::string_view());
      } else if (layout == 'v') {
        use(viewed_string(i));
      } else {
        use(layout == 'u' || layout == 'z' ? string_between<std::int32_t>(i)
                                           : string_between<std::int64_t>(i));
      }
    }
  }

 private:
  template <class Offset>
  std::string_view string_between(std::int64_t i) const {
    const Offset* const bounds = buffer<Offset>(1) + i;
    if (bounds[0] < 0 || bounds[1] < bounds[0]) throw DataError("the Arrow strings' offsets decrease");
    return {buffer<char>(2) + bounds[0], static_cast<std::size_t>(bounds[1] - bounds[0])};
  }

  /// A short string lies in its view, and a longer one in the buffer that the view names.
  std::string_view viewed_string(std::int64_t i) const {
    struct {
      std::uint32_t size, prefix, buffer, start;
    } view{};
    const char* const place = buffer<char>(1) + i * std::int64_t{sizeof view};
    std::memcpy(&view, place, sizeof view);
    constexpr std::uint32_t kLongestInline = 12;
    if (view.size <= kLongestInline) return {place + sizeof view.size, view.size};
    const std::int64_t last = array_->n_buffers - 1;
    if (view.buffer >= last - 2 ||
        std::int64_t{view.start} + view.size > buffer<std::int64_t>(last)[view.buffer])
      throw DataError("an Arrow string lies outside its buffers");
    return {buffer<char>(2 + std::int64_t{view.buffer}) + view.start, view.size};
  }

  std::shared_ptr<const ArrowSchema> schema_;
  std::shared_ptr<const ArrowArray> array_;
};

ArrowNode node_of(const std::shared_ptr<Chunks>& chunks, const ArrowArray& array) {
  return {{chunks, &chunks->schema}, {chunks, &array}};
}

ArrowNode read_array(nb::handle schema, nb::handle array) {
  const auto chunks = make_freed_without_gil<Chunks>();
  chunks->schema.take_from(schema, "arrow_schema");
  chunks->arrays.emplace_back().take_from(array, "arrow_array");
  return node_of(chunks, chunks->arrays.front());
}

/// The callbacks run without the GIL, since they may wait for threads that read through Python's own files.
std::vector<ArrowNode> read_stream(nb::handle capsule) {
  const auto stream = make_freed_without_gil<Owned<ArrowArrayStream>>();
  stream->take_from(capsule, "arrow_array_stream");
  const auto check = [&](int code) {
    if (code == 0) return;
    const char* const message = stream->get_last_error(stream.get());
    throw DataError(std::string("the Arrow stream failed: ") +
                    (message != nullptr ? message : "no cause given"));
  };
  const auto chunks = make_freed_without_gil<Chunks>();
  const WithoutGil released;
  check(stream->get_schema(stream.get(), &chunks->schema));
  std::vector<ArrowNode> nodes;
  for (SignalWatch signals(released);; signals.heed_if_due()) {
    ArrowArray& array = chunks->arrays.emplace_back();
    check(stream->get_next(stream.get(), &array));
    if (array.release == nullptr) return nodes;
    nodes.push_back(node_of(chunks, array));
  }
}

nb::object bytes_of_buffer(nb::handle self, std::int64_t index, std::size_t bytes) {
  const auto* const data = nb::cast<const ArrowNode&>(self).buffer<std::uint8_t>(index);
  if (data == nullptr) throw DataError("a buffer of the Arrow array is null");
  return nb::ndarray<nb::numpy, const std::uint8_t>(data, {bytes}, self).cast();
}

nb::object tokens_of_strings(const ArrowNode& node, std::int64_t first, std::int64_t count) {
  nb::object tokens = empty_list(count, Type::uint64);
  std::uint64_t* next = Borrowed(tokens, Borrowed::Access::write).list<std::uint64_t>();
  run_in_slices(count, 1 << 20, [&](std::int64_t start, std::int64_t size) {
    node.for_each_string(first + start, size, [&](std::string_view text) { *next++ = token(text); });
  });
  return tokens;
}

nb::list bytes_of_strings(const ArrowNode& node, std::int64_t first, std::int64_t count) {
  nb::list strings;
  node.for_each_string(first, count,
                       [&](std::string_view text) { strings.append(nb::bytes(text.data(), text.size())); });
  return strings;
}

}  // namespace

void bind_arrow(nb::module_& module) {
  nb::class_<ArrowNode>(module, "ArrowNode")
      .def_prop_ro("format", &ArrowNode::format)
      .def_prop_ro("length", &ArrowNode::length)
      .def_prop_ro("offset", &ArrowNode::offset)
      .def_prop_ro("child_count", &ArrowNode::child_count)
      .def_prop_ro("may_have_nulls", &ArrowNode::may_have_nulls)
      .def("child", &ArrowNode::child)
      .def("dictionary", &ArrowNode::dictionary)
      .def("buffer", bytes_of_buffer)
      .def("tokens", tokens_of_strings)
      .def("strings", bytes_of_strings);
  module.def("read_arrow_stream", read_stream);
  module.def("read_arrow_array", read_array);
}

}  // namespace flsh::python
