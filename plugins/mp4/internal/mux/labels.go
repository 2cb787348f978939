package mux

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
)

// subSample is an entry of the subs box (ISO/IEC 14496-12 §8.7.7).
type subSample struct {
	// size is in bytes.
	size int
	// priority is higher for what matters more to the decoded quality.
	priority    uint8
	discardable bool
	// parameters is codec_specific_parameters.
	parameters uint32
}

// The kinds of sample group that samples are mapped to.
const (
	groupNALUMap = iota
	groupRetiming
	groupRandomAccess
	groupRoll
	groupingCount
)

var groupingTypes = [groupingCount]string{"scnm", "dtrt", "rap ", "roll"}

// groupIndexes has a sample's group_description_index of each kind; 0 is none.
type groupIndexes [groupingCount]uint32

// maxGroupDescriptions bounds the memory of a stream whose patterns never repeat.
const maxGroupDescriptions = 1 << 14

// groupDescriptions is the distinct entries of one sgpd box.
type groupDescriptions struct {
	entries [][]byte
	// indexes gives the position of each entry, from 1, by its bytes.
	indexes map[string]uint32
}

// intern returns the index of entry, adding it if need be, or 0 if the box is full.
func (d *groupDescriptions) intern(entry []byte) uint32 {
	if index := d.indexes[string(entry)]; index > 0 || len(d.entries) == maxGroupDescriptions {
		return index
	}
	if d.indexes == nil {
		d.indexes = map[string]uint32{}
	}
	d.entries = append(d.entries, bytes.Clone(entry))
	d.indexes[string(entry)] = uint32(len(d.entries))
	return uint32(len(d.entries))
}

// groupsOf finds the groups of s. Those that are new after the moov box has been
// written go in local.
func (m *movie) groupsOf(t *track, s *sample, local *[groupingCount]groupDescriptions) (groups groupIndexes) {
	for kind, entry := range s.groups {
		if len(entry) == 0 {
			continue
		}
		index := t.descriptions[kind].indexes[string(entry)]
		if index == 0 && !m.moovWritten {
			index = t.descriptions[kind].intern(entry)
		} else if index == 0 {
			if index = local[kind].intern(entry); index > 0 {
				index += iso.FragmentLocal
			}
		}
		if groups[kind] = index; index == 0 {
			m.noteOnce(t.stream, "there are too many different "+groupingTypes[kind]+" groups; some samples are left out of them")
		}
	}
	return groups
}

// labels is the sub-samples and groups of the samples of a track or a fragment.
type labels struct {
	// subs is the coded entries of the subs box.
	subs []byte
	// subsCount is their number.
	subsCount uint32
	// lastLabelled is the number of the last one's sample, from 1.
	lastLabelled int
	// groups is the sbgp box of each kind of group.
	groups [groupingCount]runLengths
}

func (l *labels) add(number int, subs []subSample, groups groupIndexes) {
	for kind, index := range groups {
		l.groups[kind].add(index)
	}
	if len(subs) == 0 || len(subs) > math.MaxUint16 {
		return
	}
	l.subs = binary.BigEndian.AppendUint16(appendWords(l.subs, uint32(number-l.lastLabelled)), uint16(len(subs)))
	for _, sub := range subs {
		var discardable byte
		if sub.discardable {
			discardable = 1
		}
		l.subs = appendWords(append(appendWords(l.subs, uint32(sub.size)), sub.priority, discardable), sub.parameters)
	}
	l.subsCount++
	l.lastLabelled = number
}

func (l *labels) reset() {
	l.subs, l.subsCount, l.lastLabelled = l.subs[:0], 0, 0
	for kind := range l.groups {
		l.groups[kind] = l.groups[kind][:0]
	}
}

func (l *labels) append(dst []byte, descriptions *[groupingCount]groupDescriptions) []byte {
	var start int
	if l.subsCount > 0 {
		dst, start = box.BeginFull(dst, "subs", 1, 0)
		dst = box.End(append(appendWords(dst, l.subsCount), l.subs...), start)
	}
	for kind, name := range groupingTypes {
		dst = appendGroupDescriptions(dst, name, descriptions[kind].entries)
		if !l.groups[kind].allZero() {
			dst, start = box.BeginFull(dst, "sbgp", 0, 0)
			dst = box.End(l.groups[kind].append(append(dst, name...)), start)
		}
	}
	return dst
}

// appendGroupDescriptions appends an sgpd box of version 1, in which each entry
// has its length (ISO/IEC 14496-15 §C.2.11.1).
func appendGroupDescriptions(dst []byte, name string, entries [][]byte) []byte {
	if len(entries) == 0 {
		return dst
	}
	dst, start := box.BeginFull(dst, "sgpd", 1, 0)
	if name == groupingTypes[groupRoll] { // Its readers expect the one length that all entries have.
		dst = appendWords(append(dst, name...), uint32(len(entries[0])), uint32(len(entries)))
		return box.End(append(dst, bytes.Join(entries, nil)...), start)
	}
	dst = appendWords(append(dst, name...), 0, uint32(len(entries)))
	for _, entry := range entries {
		dst = append(appendWords(dst, uint32(len(entry))), entry...)
	}
	return box.End(dst, start)
}
