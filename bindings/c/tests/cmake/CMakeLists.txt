cmake_minimum_required(VERSION 3.15)
project(engine C)

add_subdirectory(../.. portcullis)

foreach(kind static shared)
    add_executable(with_${kind} ../../examples/minimal.c)
    target_link_libraries(with_${kind} PRIVATE portcullis::${kind})
endforeach()
