cmake_minimum_required(VERSION 3.24...4.0)
project(smsm VERSION 0.1.0 LANGUAGES CXX)

option(SMSM_OPENMP "Use OpenMP threads if the compiler has them" ON)
option(SMSM_SANITIZE "Add address and undefined-behaviour sanitizers, and evaluators' self-checks" OFF)
option(SMSM_TESTS "Build the C++ tests, which need doctest" OFF)
option(SMSM_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_EXTENSIONS OFF)

function(smsm_compile_options target)
  if(MSVC)
    # The bindings are one unit, with more sections than a plain object file holds.
    target_compile_options(${target} PRIVATE /W3 /utf-8 /permissive- /bigobj)
  else()
    # Without contraction every instruction set rounds alike. Without trapping math, a loop that
    # chooses between two values can be vectorized; no result changes.
    target_compile_options(${target} PRIVATE
      -Wall -Wextra -Wpedantic -Wshadow -ffp-contract=off -fno-trapping-math -fno-math-errno)
  endif()
  if(SMSM_SANITIZE)
    set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
    target_compile_options(${target} PRIVATE ${sanitizers} -O1 -g1 -fno-omit-frame-pointer)
    target_link_options(${target} PUBLIC ${sanitizers})
    target_compile_definitions(${target} PRIVATE SMSM_SELF_CHECK _GLIBCXX_ASSERTIONS)
  endif()
  set_target_properties(${target} PROPERTIES COMPILE_WARNING_AS_ERROR ${SMSM_WERROR})
endfunction()

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/src/*.cpp)
add_library(smsm STATIC ${core_sources})
add_library(smsm::smsm ALIAS smsm)
target_compile_features(smsm PUBLIC cxx_std_17)
target_include_directories(smsm
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include> $<INSTALL_INTERFACE:include>
  PRIVATE cpp/src)
set_target_properties(smsm PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
smsm_compile_options(smsm)

# With CMAKE_UNITY_BUILD, each folder is one unit, which halves a full build.
set_target_properties(smsm PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(source ${core_sources})
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET folder FILENAME folder)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()

find_package(Threads REQUIRED)
target_link_libraries(smsm PRIVATE Threads::Threads)
if(SMSM_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    target_link_libraries(smsm PRIVATE OpenMP::OpenMP_CXX)
  endif()
endif()

if(SMSM_TESTS)
  enable_testing()
  add_subdirectory(cpp/tests)
endif()

if(SKBUILD)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${binding_sources})
  target_link_libraries(_core PRIVATE smsm)
  target_include_directories(_core PRIVATE cpp/src)
  # As one unit, pybind11's templates are compiled once instead of once for each file.
  set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  smsm_compile_options(_core)
  if(NOT MSVC)
    # The bindings hold no hot loop, and most of the build's time goes into them.
    target_compile_options(_core PRIVATE $<$<CONFIG:Release>:-O1>)
  endif()
  install(TARGETS _core DESTINATION smsm)
else()
  include(CMakePackageConfigHelpers)
  include(GNUInstallDirs)
  set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/smsm)
  configure_package_config_file(cmake/smsmConfig.cmake.in smsmConfig.cmake
    INSTALL_DESTINATION ${config_folder})
  write_basic_package_version_file(smsmConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
  install(TARGETS smsm EXPORT smsmTargets)
  install(EXPORT smsmTargets NAMESPACE smsm:: DESTINATION ${config_folder})
  install(DIRECTORY cpp/include/ DESTINATION include)
  install(FILES ${PROJECT_BINARY_DIR}/smsmConfig.cmake ${PROJECT_BINARY_DIR}/smsmConfigVersion.cmake
    DESTINATION ${config_folder})
endif()
