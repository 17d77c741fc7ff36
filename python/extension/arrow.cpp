// Takes Arrow data from any library through its capsules. flsh/_arrow.py interprets the buffers.

#include <cstring>
#include <string_view>

#include "arrays.hpp"
#include "arrow_abi.hpp"
#include "flsh/error.hpp"
#include "flsh/tokens.hpp"
#include "gil.hpp"

namespace flsh::python {
namespace {

/// An empty structure for a producer to fill, which is released with its last user.
template <class T>
std::shared_ptr<T> make_owned() {
  return {new T{}, [](T* owned) {
            if (owned->release != nullptr) owned->release(owned);
            delete owned;
          }};
}

template <class T>
std::shared_ptr<T> take_from_capsule(nb::handle capsule, const char* name) {
  auto* const source = static_cast<T*>(PyCapsule_GetPointer(capsule.ptr(), name));
  if (source == nullptr) throw nb::python_error();
  if (source->release == nullptr) throw UsageError("the Arrow data was already consumed");
  std::shared_ptr<T> owned = make_owned<T>();
  *owned = *source;
  source->release = nullptr;
  return owned;
}

/// An array or one of its descendants.
class ArrowNode {
 public:
  ArrowNode(std::shared_ptr<const ArrowSchema> schema, std::shared_ptr<const ArrowArray> array)
      : schema_(std::move(schema)), array_(std::move(array)) {}

  const char* format() const { return schema_->format; }
  std::int64_t length() const { return array_->length; }
  std::int64_t offset() const { return array_->offset; }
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

nb::list read_stream(nb::handle capsule) {
  const auto stream = take_from_capsule<ArrowArrayStream>(capsule, "arrow_array_stream");
  const auto check = [&](int code) {
    if (code == 0) return;
    const char* const message = stream->get_last_error(stream.get());
    throw DataError(std::string("the Arrow stream failed: ") +
                    (message != nullptr ? message : "no cause given"));
  };
  const auto schema = make_owned<ArrowSchema>();
  check(stream->get_schema(stream.get(), schema.get()));
  nb::list chunks;
  while (true) {
    const auto array = make_owned<ArrowArray>();
    check(stream->get_next(stream.get(), array.get()));
    if (array->release == nullptr) return chunks;
    chunks.append(ArrowNode(schema, array));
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
      .def_prop_ro("may_have_nulls", &ArrowNode::may_have_nulls)
      .def("child", &ArrowNode::child)
      .def("dictionary", &ArrowNode::dictionary)
      .def("buffer", bytes_of_buffer)
      .def("tokens", tokens_of_strings)
      .def("strings", bytes_of_strings);
  module.def("read_arrow_stream", read_stream);
  module.def("read_arrow_array", [](nb::handle schema, nb::handle array) {
    return ArrowNode(take_from_capsule<ArrowSchema>(schema, "arrow_schema"),
                     take_from_capsule<ArrowArray>(array, "arrow_array"));
  });
}

}  // namespace flsh::python
