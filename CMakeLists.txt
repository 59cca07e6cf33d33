cmake_minimum_required(VERSION 3.18...3.30)
project(cvrp_bcp LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

option(UNITY "Compile each extension as one file, which is faster from scratch" ON)
option(SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
if(SANITIZE)
  set(CMAKE_CXX_FLAGS_RELEASE "-O0 -D_GLIBCXX_ASSERTIONS")
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

# Every source file in a package's native/ folder goes into its private extension.
foreach(package pricing cnrp cvrp_bcp cvrp_verifier)
  file(GLOB sources CONFIGURE_DEPENDS ${package}/native/*.cpp)
  nanobind_add_module(${package}_native NOMINSIZE ${sources})
  set_target_properties(${package}_native PROPERTIES
    OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY ${package}
    UNITY_BUILD ${UNITY} UNITY_BUILD_BATCH_SIZE 0)
  target_include_directories(${package}_native PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(${package}_native PRIVATE Threads::Threads)
  if(NOT MSVC)
    target_compile_options(${package}_native PRIVATE -Wall -Wextra -Wno-sign-compare)
  endif()
  install(TARGETS ${package}_native LIBRARY DESTINATION ${package})
endforeach()
