// What the clients share.

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define EXPECT(condition)                                                                                 \
    do {                                                                                                  \
        if (!(condition)) {                                                                               \
            fprintf(stderr, "line %d: %s; last error: %s\n", __LINE__, #condition, portcullis_last_error()); \
            exit(1);                                                                                      \
        }                                                                                                 \
    } while (0)

#define OK(call) EXPECT((call) == PORTCULLIS_OK)

static inline void print_mask(const char *label, PortcullisVisibility visible) {
    printf("%s %zu", label, visible.count);
    for (size_t i = 0; i < visible.word_count; i++) printf(" %" PRIx64, visible.mask[i]);
    printf("\n");
}
