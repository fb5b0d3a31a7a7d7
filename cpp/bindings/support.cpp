#include "bindings.hpp"
#include "smsm/support/neighbors.hpp"
#include "support/pairs/all_pairs.hpp"

namespace smsm::bindings {
namespace {

template <class T>
Matrix dense(const Array<T>& values) {
  return Matrix::dense(values.data(), values.shape(0), values.shape(1));
}

template <class I, class T>
Matrix sparse(const Array<I>& starts, const Array<I>& targets, const Array<T>& values,
              std::size_t columns) {
  return without_gil(
      [&] { return Matrix::sparse(as_span(starts), as_span(targets), as_span(values), columns); });
}

// Some rows as the size of each, their targets and their values.
py::tuple export_rows(const Matrix& matrix, Index first, Index last) {
  std::vector<std::int64_t> sizes;
  Items targets;
  std::vector<double> values;
  for (Index row = std::max(first, 0); row < std::min(last, matrix.rows()); ++row) {
    sizes.push_back(static_cast<std::int64_t>(matrix.row_size(row)));
    matrix.for_each_in_row(row, [&](std::size_t target, double value) {
      targets.push_back(static_cast<Index>(target));
      values.push_back(value);
    });
  }
  return py::make_tuple(to_array(sizes), to_array(targets), to_array(values));
}

Points view(Numbers points) {
  return {points.data(), static_cast<std::size_t>(points.shape(0)),
          static_cast<std::size_t>(points.shape(1))};
}

void finish_distances(Numbers items, Numbers targets, Numbers item_squares, Numbers target_squares,
                      Array<double>& entries, std::size_t first, std::size_t last,
                      bool half_squares) {
  const PairProducts pairs{view(items), view(targets), item_squares.data(), target_squares.data(),
                           entries.mutable_data()};
  without_gil([&] { products_to_distances(pairs, first, last, half_squares); });
}

py::tuple find_neighbors(Numbers items, const std::optional<Array<double>>& targets,
                         std::size_t count, double reach, Call& call) {
  const Points rows = view(items);
  const Points others = targets ? view(*targets) : rows;
  const Neighbors found = call.run(
      [&](Control& control) { return nearest_neighbors(rows, others, count, reach, control); });
  return py::make_tuple(to_array(found.sizes), to_array(found.items), to_array(found.distances));
}

}  // namespace

void Call::set_search(std::optional<double> wanted_gap, std::optional<double> effort, Indices start,
                      bool fill, py::handle log) {
  options.search = {wanted_gap, effort, to_vector(start), fill};
  if (!log.is_none()) {
    options.search.on_milestone = [log](const Milestone& milestone) {
      const WithGil held;
      call_python(log, Milestone(milestone));
    };
  }
  options.search.on_interrupt = [this](const std::function<std::optional<Plan>()>& best_so_far) {
    try {
      throw;
    } catch (const py::error_already_set& error) {
      const bool by_keyboard = [&] {
        const WithGil held;
        return error.matches(PyExc_KeyboardInterrupt);
      }();
      if (by_keyboard) interrupted = best_so_far();
    }
  };
}

void Call::hear(const Progress& progress) {
  const WithGil held;
  gap = progress.gap;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  if (!listener.is_none()) call_python(listener, progress.stage, progress.done, progress.total);
}

void bind_support(py::module_& module) {
  py::register_local_exception_translator([](std::exception_ptr error) {
    try {
      std::rethrow_exception(std::move(error));
    } catch (const AssumptionError& broken) {
      py::set_error(py::module_::import("smsm._errors").attr("AssumptionError"), broken.what());
    }
  });

  const auto exact = [] { return py::arg().noconvert(); };
  py::class_<Matrix>(module, "Matrix")
      .def_static("dense", &dense<float>, exact())
      .def_static("dense", &dense<double>, exact())
      .def_static("sparse", &sparse<std::int32_t, float>, exact(), exact(), exact(), py::arg())
      .def_static("sparse", &sparse<std::int32_t, double>, exact(), exact(), exact(), py::arg())
      .def_static("sparse", &sparse<std::int64_t, float>, exact(), exact(), exact(), py::arg())
      .def_static("sparse", &sparse<std::int64_t, double>, exact(), exact(), exact(), py::arg())
      .def_property_readonly("rows", &Matrix::rows)
      .def_property_readonly("columns", &Matrix::columns)
      .def_property_readonly("entries", &Matrix::entries)
      .def("transposed",
           [](const Matrix& matrix) { return without_gil([&] { return matrix.transposed(); }); })
      .def("export_rows", &export_rows);

  py::class_<Call>(module, "Call")
      .def(py::init([](std::uint64_t seed, std::int64_t samples, int threads, double time_limit,
                       py::object listener) {
        return Call{{seed, samples}, threads, time_limit, std::move(listener), {}};
      }))
      .def("set_search", &Call::set_search)
      .def_readonly("gap", &Call::gap)
      .def_readonly("interrupted", &Call::interrupted)
      .def_readonly("violation", &Call::violation);
  module.def("nearest_neighbors", &find_neighbors);
  module.def("products_to_distances", &finish_distances);
  module.def("default_threads", [] { return Control().threads(); });
}

}  // namespace smsm::bindings
