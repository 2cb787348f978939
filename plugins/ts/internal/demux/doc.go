// Package demux reads one program of an MPEG-2 transport stream (ISO/IEC 13818-1 §2.4).
//
// It is the packet layer only. It finds packets, follows the tables, and hands each PID's
// PES payload and the PCRs to package program, which makes samples of them, times them
// and seeks.
//
//	bytes --> reader --> readPacket --+--> sections: PAT, PMT (tables.go), SDT (service.go)
//	         (sync.go)    (pid.go)    +--> PES packets (stream.go, sparse.go) --> program.Track
//	                                  +--> any other PID: named as unread (unread.go)
//
// [New] first previews the input to choose a program and find its map (choose.go).
//
// # The fast path
//
// Nearly every packet is plain: it has the next continuity counter, no adaptation field
// and no flag, and goes on with a PES packet that it does not end. After each packet that
// takes the general path, the PID records the header that such a successor would have. One
// comparison then tells a plain packet, and runs of them are copied straight from the input
// (plain.go). Whatever needs to see the PID's next packet sets that header to zero.
//
// # Offsets and positions
//
// An offset counts the bytes of the input. A position counts those of the multiplex since
// the last Restart: 188 for each packet, without junk, arrival times and parity. Warnings
// give offsets, and the buffer models need positions.
//
// # Invariants
//
//   - The fast path leaves a PID in the state in which the general path would.
//   - The program's first map also holds for the packets before it.
//   - Looking ahead (Scan) changes no state and gives no warning.
//   - Payload that is not delivered is warned of, or named as unread.
//   - Memory does not grow with the length of the input.
package demux
