/* What the test programs share. They run in tests/testdata. */
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <vc4kit.h>

#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)
#define GIVES(status, call) gives(status, call, #call, __FILE__, __LINE__)
#define OK(call) GIVES(VC4_OK, call)
#define SAYS(text) CHECK(strstr(vc4_last_error(), text) != NULL)

/* Three layers of 50 samples each; every tenth is a random access point. */
#define FILLER "vc4_filler.ts"
enum { FILLER_LAYERS = 3, FILLER_PICTURES = 50, FILLER_SAMPLES = FILLER_LAYERS * FILLER_PICTURES };

static inline void check(int holds, const char *text, const char *file, int line) {
    if (!holds) {
        fprintf(stderr, "%s:%d: not true: %s\nlast error: %s\n", file, line, text, vc4_last_error());
        _exit(1);
    }
}

static inline void gives(vc4_status want, vc4_status got, const char *text, const char *file, int line) {
    if (got != want)
        fprintf(stderr, "want %s, got %s\n", vc4_status_name(want), vc4_status_name(got));
    check(got == want, text, file, line);
}

/* A file in memory, whose callbacks move few bytes at a time. */
typedef struct file {
    uint8_t *data;
    size_t size, position;
} file;

static inline int64_t file_read(void *opaque, uint8_t *buffer, size_t size) {
    file *f = opaque;
    size_t left = f->position < f->size ? f->size - f->position : 0;
    size = size > 4093 ? 4093 : size;
    size = size > left ? left : size;
    if (size > 0)
        memcpy(buffer, f->data + f->position, size);
    f->position += size;
    return (int64_t)size;
}

static inline int64_t file_write(void *opaque, const uint8_t *buffer, size_t size) {
    file *f = opaque;
    size = size > 4093 ? 4093 : size;
    if (f->position + size > f->size) {
        CHECK((f->data = realloc(f->data, f->position + size)) != NULL);
        memset(f->data + f->size, 0, f->position + size - f->size);
        f->size = f->position + size;
    }
    memcpy(f->data + f->position, buffer, size);
    f->position += size;
    return (int64_t)size;
}

static inline int64_t file_seek(void *opaque, int64_t offset, int whence) {
    file *f = opaque;
    offset += (int64_t)(whence == SEEK_END ? f->size : whence == SEEK_CUR ? f->position : 0);
    if (offset < 0)
        return -EINVAL;
    f->position = (size_t)offset;
    return offset;
}

static inline file load(const char *path) {
    file f = {0};
    FILE *in = fopen(path, "rb");
    CHECK(in != NULL && fseek(in, 0, SEEK_END) == 0);
    f.size = (size_t)ftell(in);
    rewind(in);
    CHECK((f.data = malloc(f.size)) != NULL && fread(f.data, 1, f.size, in) == f.size);
    fclose(in);
    return f;
}

static inline vc4_input from_path(const char *path) { return (vc4_input){.size = sizeof(vc4_input), .path = path}; }

static inline vc4_input from_memory(const file *f) {
    return (vc4_input){.size = sizeof(vc4_input), .data = f->data, .data_size = f->size};
}

static inline vc4_input from_callbacks(file *f) {
    return (vc4_input){.size = sizeof(vc4_input), .read = file_read, .seek = file_seek, .opaque = f};
}

static inline vc4_output to_callbacks(file *f, const char *format) {
    return (vc4_output){.size = sizeof(vc4_output), .format = format,
                        .write = file_write, .seek = file_seek, .read = file_read, .opaque = f};
}

static inline vc4_reader *open_reader(vc4_input input, const vc4_options *options) {
    vc4_reader *reader;
    OK(vc4_reader_open(&input, options, &reader));
    return reader;
}

typedef struct digest {
    size_t samples;
    uint64_t sum; /* of the samples' hashes, so that interleaving does not matter */
} digest;

/* Reads to the end, and closes the reader. */
static inline digest drain(vc4_reader *reader) {
    vc4_sample sample = VC4_INIT(vc4_sample);
    digest d = {0};
    vc4_status status;
    while ((status = vc4_reader_read(reader, &sample)) == VC4_OK) {
        uint64_t hash = 0;
        for (size_t i = 0; i < sample.data_size; i++)
            hash = hash * 1099511628211u + sample.data[i];
        d.sum += hash;
        d.samples++;
    }
    GIVES(VC4_END, status);
    OK(vc4_reader_close(reader));
    return d;
}

static inline int same(digest a, digest b) { return a.samples == b.samples && a.sum == b.sum; }

/* What one call of vc4_reader_read_many fills. */
enum { BATCH = 64 };
typedef struct {
    vc4_sample samples[BATCH], *list[BATCH];
    size_t count;
} batch;

static inline void start_batch(batch *b) {
    for (size_t i = 0; i < BATCH; i++) {
        b->samples[i] = (vc4_sample)VC4_INIT(vc4_sample);
        b->list[i] = &b->samples[i];
    }
}

static inline vc4_status read_batch(vc4_reader *reader, batch *b) { return vc4_reader_read_many(reader, b->list, BATCH, &b->count); }

/* The demux-then-mux loop. It closes the reader. */
static inline void copy(vc4_reader *reader, vc4_output output, const vc4_options *options) {
    vc4_stream stream = VC4_INIT(vc4_stream);
    vc4_sample sample = VC4_INIT(vc4_sample);
    vc4_metadata metadata = VC4_INIT(vc4_metadata);
    vc4_writer *writer;
    vc4_status status;
    OK(vc4_writer_open(&output, options, &writer));
    OK(vc4_reader_metadata(reader, &metadata));
    OK(vc4_writer_set_metadata(writer, &metadata));
    for (size_t i = 0; vc4_reader_stream(reader, i, &stream) == VC4_OK; i++)
        OK(vc4_writer_add_stream(writer, &stream));
    while ((status = vc4_reader_read(reader, &sample)) == VC4_OK)
        OK(vc4_writer_write(writer, &sample));
    GIVES(VC4_END, status);
    OK(vc4_reader_close(reader)); /* first, to show that the writer keeps no pointer */
    OK(vc4_writer_close(writer));
}
