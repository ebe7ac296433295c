cmake_minimum_required(VERSION 3.20)
project(dsirp LANGUAGES CXX)

option(DSIRP_WERROR "Treat compiler warnings as errors" OFF)
set(DSIRP_SANITIZE "" CACHE STRING "Build only the stress test, under these sanitizers")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()

# Without fused multiply-adds, vector code gives the same sums on every processor.
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -ffp-contract=off -fno-math-errno -fno-trapping-math
                    -ffile-prefix-map=${PROJECT_SOURCE_DIR}=. $<$<BOOL:${DSIRP_WERROR}>:-Werror>)
if(DSIRP_SANITIZE)
  add_compile_options(-fsanitize=${DSIRP_SANITIZE} -fno-sanitize-recover=all -O1 -g -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${DSIRP_SANITIZE})
endif()

find_package(Threads REQUIRED)
file(GLOB SOLVER_SOURCES CONFIGURE_DEPENDS cpp/routing/*.cpp cpp/genetic/*.cpp cpp/planning/*.cpp
     cpp/recourse/*.cpp cpp/forecast/*.cpp)
add_library(solver STATIC ${SOLVER_SOURCES})
target_include_directories(solver PUBLIC cpp)
target_link_libraries(solver PUBLIC Threads::Threads)

if(DSIRP_SANITIZE)
  add_executable(stress tests/cpp/stress.cpp)
  target_link_libraries(stress PRIVATE solver)
  return()
endif()

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

# Torch's own CMake package would link all of torch, and look for CUDA.
execute_process(
  COMMAND ${Python_EXECUTABLE} -c "import importlib.util as u; print(u.find_spec('torch').submodule_search_locations[0])"
  OUTPUT_VARIABLE TORCH_DIR OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
add_library(learning STATIC cpp/learning/q_network.cpp)
# Private, so that the pybind11 headers that torch bundles never shadow ours.
target_include_directories(learning SYSTEM PRIVATE ${TORCH_DIR}/include ${TORCH_DIR}/include/torch/csrc/api/include)
target_compile_options(learning PRIVATE -ffile-prefix-map=${TORCH_DIR}=torch)
target_link_directories(learning PUBLIC ${TORCH_DIR}/lib)
target_link_libraries(learning PUBLIC solver torch_cpu c10)

file(GLOB BINDING_SOURCES CONFIGURE_DEPENDS cpp/bindings/*.cpp)
pybind11_add_module(_core NO_EXTRAS ${BINDING_SOURCES})
# Glue that is slow to optimise and gains nothing by it.
target_compile_options(_core PRIVATE -O1 -ffile-prefix-map=${pybind11_INCLUDE_DIR}=pybind11)
target_link_libraries(_core PRIVATE learning)
set_target_properties(_core PROPERTIES INSTALL_RPATH "$ORIGIN/../torch/lib")
install(TARGETS _core DESTINATION dsirp)
