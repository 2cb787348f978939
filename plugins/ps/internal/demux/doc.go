// Package demux reads MPEG-2 program streams (ISO/IEC 13818-1 §2.5) and MPEG-1 system
// streams (ISO/IEC 11172-1).
//
// It is the pack layer only. It finds packets and decides whose they are. Package program
// makes samples of their payload, times them and seeks.
//
//	bytes --> reader --> item --+--> pack header: the SCR
//	         (sync.go)          +--> system header (pack.go), stream map (streammap.go)
//	                            +--> PES packet --> router (route.go) --> program.Track
//
// An item is whatever opens with a start code of the system layer. Payload can hold such
// codes too, so out of sync an item is believed only if another follows it or it is a pack
// header.
//
// A PES packet's address is its stream_id, with the extension or DVD sub-stream number if
// it has one. The stream map says what each address holds. Most files have no map, so an
// address that none names gets a track when its first packet comes. An address leads to one
// track, except that the VC-4 layers of a video share theirs. Which layer a packet is of
// must then be read from its payload, or guessed (route.go, vc4layers.go).
//
// # Invariants
//
//   - A map in the input's first second also holds for the packets before it.
//   - Looking ahead (Scan) works on copies of the reader and the router, and warns of nothing.
//   - A position, as the buffer models get it, is an offset less the junk before it.
//   - A packet that is not delivered is padding, or is warned of, or is named as unread.
package demux
