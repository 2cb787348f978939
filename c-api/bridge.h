/* What the Go side needs besides the public header. None of it is exported. */
#ifndef VC4KIT_BRIDGE_H
#define VC4KIT_BRIDGE_H

#include <stdlib.h>

#include "include/vc4kit.h"

/* cgo cannot spell const. With these names its prototypes equal the header's, so
 * the compiler checks each entry point against the header. */
typedef const char const_char;
typedef const vc4_event const_event;
typedef const vc4_input const_input;
typedef const vc4_input *const const_input_ref;
typedef const vc4_options const_options;
typedef const vc4_output const_output;
typedef const vc4_registry_options const_registry_options;
typedef const vc4_sample const_sample;
typedef vc4_sample *const sample_ref;
typedef const vc4_stream const_stream;
typedef const vc4_metadata const_metadata;
typedef const vc4_stream *const const_stream_ref;
typedef const vc4_target const_target;

/* Takes over text, which is from malloc. */
void bridge_set_error(char *text);

/* Go cannot call through a C function pointer. */
int64_t bridge_read(vc4_read_fn read, void *opaque, uint8_t *buffer, size_t size);
int64_t bridge_write(vc4_write_fn write, void *opaque, const uint8_t *buffer, size_t size);
int64_t bridge_seek(vc4_seek_fn seek, void *opaque, int64_t offset, int whence);
void bridge_warning(void (*call)(void *, const vc4_warning *), void *opaque, const vc4_warning *warning);
void bridge_violation(void (*call)(void *, const vc4_violation *), void *opaque, const vc4_violation *violation);
void bridge_progress(void (*call)(void *, int64_t, int64_t), void *opaque, int64_t done, int64_t total);

#endif
