/* For each byte of standard input, reads all samples of the file given, and prints
 * their bytes and the nanoseconds of wall and CPU time that it took. The byte 'm'
 * asks for many samples in each call. */
#include "check.h"

#include <time.h>

static long long now(clockid_t clock) {
    struct timespec t;
    clock_gettime(clock, &t);
    return t.tv_sec * 1000000000LL + t.tv_nsec;
}

static size_t read_singly(vc4_reader *reader) {
    vc4_sample sample = VC4_INIT(vc4_sample);
    size_t bytes = 0;
    while (vc4_reader_read(reader, &sample) == VC4_OK)
        bytes += sample.data_size;
    return bytes;
}

static size_t read_many(vc4_reader *reader) {
    batch b;
    size_t bytes = 0;
    for (start_batch(&b); read_batch(reader, &b) == VC4_OK;)
        for (size_t i = 0; i < b.count; i++)
            bytes += b.samples[i].data_size;
    return bytes;
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    for (int way; (way = getchar()) != EOF;) {
        long long wall = now(CLOCK_MONOTONIC), cpu = now(CLOCK_PROCESS_CPUTIME_ID);
        vc4_reader *reader = open_reader(from_path(argv[1]), NULL);
        size_t bytes = way == 'm' ? read_many(reader) : read_singly(reader);
        OK(vc4_reader_close(reader));
        printf("%zu %lld %lld\n", bytes, now(CLOCK_MONOTONIC) - wall, now(CLOCK_PROCESS_CPUTIME_ID) - cpu);
        fflush(stdout);
    }
    return 0;
}
