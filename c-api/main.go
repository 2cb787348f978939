// Command c-api is libvc4kit.so: package host behind include/vc4kit.h, which is
// its documentation. It holds no format logic.
//
// Every exported function runs within [enter], which turns its error or panic into a
// vc4_status. A handle is a serial number in a [table], never a pointer, and a [callLock] refuses
// a second call on it. C may call from any thread.
//
// Arguments come in through an [intake], which checks and copies the caller's structs. What goes
// out lies in C memory that the handle owns: a [pool] for descriptions, which last until it is
// closed, and a [sampleMemory] for a sample, which lasts until the next read. The library's
// goroutines reach the caller's callbacks and memory only through a [gate], so that none does
// once the handle is closed.
package main

import _ "embed"

// The build cache watches only this folder's own files. Embedding the header
// makes a change to it rebuild the library; the linker drops the text.
//
//go:embed include/vc4kit.h
var _ string

func main() {}
