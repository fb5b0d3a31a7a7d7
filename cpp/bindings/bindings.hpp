#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <thread>

#include "smsm/smsm.hpp"

// The core borrows Python's arrays and functions, and never owns them: the package's wrappers keep
// them alive. So no destructor needs the GIL, and the garbage collector sees every cycle.

namespace smsm::bindings {

namespace py = pybind11;

// NumPy's NPY_ARRAY_ALIGNED. An array read from a file or a socket may start at any byte, and is
// then copied.
constexpr int kAligned = 0x100;

template <class T>
using Array = py::array_t<T, py::array::c_style + kAligned>;

using Indices = const Array<Index>&;
using Numbers = const Array<double>&;

template <class T>
Span<const T> as_span(const Array<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T>
std::vector<T> to_vector(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

template <class T>
Array<T> to_array(const std::vector<T>& values) {
  Array<T> array(static_cast<py::ssize_t>(values.size()));
  std::copy(values.begin(), values.end(), array.mutable_data());
  return array;
}

/// Runs a step of Python's C API that may take the GIL. While the interpreter shuts down, that ends
/// a daemon thread by unwinding it, which would abort the process; the thread sleeps instead.
template <class Step>
auto or_sleep_at_exit(const Step& step) {
  try {
    return step();
  } catch (...) {
    for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
  }
}

class WithoutGil {
 public:
  WithoutGil() = default;
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil() {
    or_sleep_at_exit([this] { PyEval_RestoreThread(state_); });
  }

 private:
  PyThreadState* state_ = PyEval_SaveThread();
};

class WithGil {
 public:
  WithGil() = default;
  WithGil(const WithGil&) = delete;
  WithGil& operator=(const WithGil&) = delete;
  ~WithGil() { PyGILState_Release(state_); }

 private:
  PyGILState_STATE state_ = or_sleep_at_exit([] { return PyGILState_Ensure(); });
};

template <class Action>
auto without_gil(const Action& action) {
  const WithoutGil released;
  return action();
}

/// Builds an object without the GIL, since checking large data takes a while, and hands it out as
/// its interface.
template <class Interface, class Build>
std::shared_ptr<Interface> share(const Build& build) {
  return without_gil([&] { return std::make_shared<decltype(build())>(build()); });
}

/// Calls a Python function, with the GIL held.
template <class... Arguments>
py::object call_python(py::handle function, Arguments&&... arguments) {
  const py::tuple packed = py::make_tuple(std::forward<Arguments>(arguments)...);
  PyObject* result =
      or_sleep_at_exit([&] { return PyObject_CallObject(function.ptr(), packed.ptr()); });
  if (result == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(result);
}

inline Array<double> checked_result(const py::object& result, std::size_t size) {
  auto array = py::cast<Array<double>>(result);
  if (static_cast<std::size_t>(array.size()) != size)
    throw py::value_error("a callback gave the wrong shape");
  return array;
}

/// What one call of a user's function on one vector counts as.
inline Work plain_callback_work(Index n_items) { return 20'000 + 10 * Work{n_items}; }

/// The settings of one call from Python, and what it noticed.
struct Call {
  Options options;
  int threads;
  double time_limit;
  py::object listener;
  std::string violation;
  double gap = kInfinity;                          ///< As of the latest report of progress.
  std::optional<Plan> interrupted = std::nullopt;  ///< The best plan when Ctrl-C came.

  /// Runs `action(control)` without the GIL, and listens for Ctrl-C meanwhile.
  template <class Action>
  auto run(const Action& action) {
    Control control(threads, time_limit, [this](const Progress& progress) { hear(progress); });
    auto result = without_gil([&] { return action(control); });
    violation = control.violation();
    return result;
  }

  void hear(const Progress& progress);
  /// `log` is None, or hears of each milestone.
  void set_search(std::optional<double> wanted_gap, std::optional<double> effort, Indices start,
                  bool fill, py::handle log);
};

void bind_support(py::module_& module);
void bind_distributions(py::module_& module);
void bind_objectives(py::module_& module);
void bind_callbacks(py::module_& module);
void bind_compiled(py::module_& module);
void bind_remote(py::module_& module);
void bind_constraints(py::module_& module);
void bind_results(py::module_& module);
void bind_algorithms(py::module_& module);
void bind_questions(py::module_& module);
void bind_policy(py::module_& module);
void bind_slates(py::module_& module);

}  // namespace smsm::bindings
