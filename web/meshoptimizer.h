// What meshoptimizer needs of C and C++ on wasm32-unknown-unknown, which has no library for either. It is put in front of
// each of its files. Rust's runtime has the mathematics, and wasm-bindgen exports its allocator.
#pragma once

#include <stddef.h>

extern "C" {
float ceilf(float);
float cosf(float);
float floorf(float);
float frexpf(float, int *);
float ldexpf(float, int);
float log2f(float);

void *__wbindgen_malloc(size_t size, size_t alignment);
void __wbindgen_free(void *block, size_t size, size_t alignment);
}

// A block begins with its size, in this many bytes, which is also its alignment.
enum { BLOCK_HEADER = 16 };

__attribute__((weak)) void *operator new(size_t size) {
    size_t total = size > (size_t)-1 - BLOCK_HEADER ? (size_t)-1 : size + BLOCK_HEADER;
    size_t *block = (size_t *)__wbindgen_malloc(total, BLOCK_HEADER);
    *block = total;
    return (char *)block + BLOCK_HEADER;
}

__attribute__((weak)) void operator delete(void *contents) noexcept {
    if (contents) {
        size_t *block = (size_t *)((char *)contents - BLOCK_HEADER);
        __wbindgen_free(block, *block, BLOCK_HEADER);
    }
}
