// Package blockio reads and writes in large blocks that the caller parses and fills in
// place, so that no byte is copied on its way between a file and a parser or muxer.
//
// A [Reader] shows a window on its input. Peek grows the window at its end, and Discard
// shrinks it at its start. To look ahead, a caller calls Hold, reads on, and comes back
// with SeekTo. A file is then read again. Of a pipe, the bytes that leave the window are
// kept in a history until the hold is released, so the caller must bound how far it looks.
//
// A [Writer] gathers bytes in a block of package blockpool, and gives the block back once
// it is written. So the destination must not keep the slice that it is given, as
// [io.Writer] says.
//
// A [Tee] lets several Readers share one reading of an input.
package blockio
