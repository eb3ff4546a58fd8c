cmake_minimum_required(VERSION 3.18...3.30)
project(govor LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

option(GOVOR_SANITIZE "Build with AddressSanitizer and UBSan, as .ci/sanitize does" OFF)

# src/native/bindings/NAME.cpp and src/native/NAME/*.cpp make the module govor.NAME._native.
# Modules meet only through header-only interfaces, so none links to another.
file(GLOB bindings CONFIGURE_DEPENDS src/native/bindings/*.cpp)
foreach(binding ${bindings})
  get_filename_component(package ${binding} NAME_WE)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/native/${package}/*.cpp)
  nanobind_add_module(${package} NB_STATIC NB_DOMAIN govor NOMINSIZE NOSTRIP ${binding} ${sources})
  target_include_directories(${package} PRIVATE src/native)
  set_target_properties(${package} PROPERTIES OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY ${package})
  if(NOT MSVC)
    target_compile_options(${package} PRIVATE -Wall -Wextra)
  endif()
  if(GOVOR_SANITIZE)
    set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
    target_compile_options(${package} PRIVATE ${sanitizers} -O1 -g1 -fno-omit-frame-pointer)
    target_compile_definitions(${package} PRIVATE _GLIBCXX_ASSERTIONS)
    target_link_options(${package} PRIVATE ${sanitizers})
  endif()
  install(TARGETS ${package} LIBRARY DESTINATION govor/${package})
endforeach()

install(DIRECTORY lexicon/ DESTINATION govor/lexicon/languages OPTIONAL)
