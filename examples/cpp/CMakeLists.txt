cmake_minimum_required(VERSION 3.24)
project(generators LANGUAGES CXX)

find_package(smsm REQUIRED)
add_executable(generators generators.cpp)
target_link_libraries(generators PRIVATE smsm::smsm)
