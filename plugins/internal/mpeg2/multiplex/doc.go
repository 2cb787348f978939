// Package multiplex is the part of the transport and program stream muxers that
// they share. It turns samples into the payloads of PES packets, keeps them until
// package schedule says that they are sent, and has a [Container] write them.
//
// # The way of a sample
//
//  1. Its times are checked and converted to 90 kHz (track.go).
//  2. The codec's writer copies it, in byte stream form, into the track's store (store.go).
//     A picture makes one [Packet]. Audio frames are grouped into one (group.go), long PCM is
//     divided (pcm.go), and data that is not parsed stays as it is (opaque.go).
//  3. The container measures the packet, and the scheduler is told its size and time.
//  4. The container writes each slot that the scheduler can now plan (muxer.go, pace.go).
//     A packet may take many slots, and leaves its track with the last.
//
// # Timelines
//
// A sample's times are in its stream's timescale, a packet's in ticks of [pes.Rate] (90 kHz),
// and the scheduler's in ticks of [sdk.ClockRate] (27 MHz). All have the same zero. The
// container adds the slot's Shift as it writes.
//
// # Invariants
//
//   - Track i is the scheduler's stream i. Its packets are that stream's unsent units, in the
//     same order, so a run always refers to [Track.Front].
//   - A packet is written in exactly the cells that Container.Measure gave for it.
//   - No sample's Data is kept after WriteSample returns.
//   - An error from WriteSample ends the muxer, and every later call returns it. A stream that
//     AddStream refuses does not.
//   - Once a constant rate has proved too low, nothing is stored or written. Samples are still
//     measured, so that Close can name a rate that would do.
package multiplex
