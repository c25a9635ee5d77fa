cmake_minimum_required(VERSION 3.13)
project(farsight_users C CXX)
find_package(farsight 0.1 REQUIRED)
add_compile_options(-Wall -Wextra -Werror)

foreach(kind "" _static)
    add_executable(together${kind} together.cpp)
    target_link_libraries(together${kind} farsight::farsight${kind} farsight::fec${kind})
    add_executable(receiver${kind} receiver.c)
    target_link_libraries(receiver${kind} farsight::relink${kind} fec m)
endforeach()

# It must not compile.
add_library(older OBJECT EXCLUDE_FROM_ALL unpadded.c)
target_compile_definitions(older PRIVATE OWN_DECLARATIONS)
target_link_libraries(older farsight::relink)
