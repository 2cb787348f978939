// Package ac3 reads the frame headers of AC-3 and E-AC-3, for the audio framer
// and for the boxes of an MP4 sample entry. Clause numbers are those of
// ETSI TS 102 366.
package ac3

import (
	"math/bits"

	"github.com/vc4kit/vc4kit/internal/base/bitio"
)

// headerLen is enough of a frame to find its size.
const headerLen = 7

const (
	ac3SyncWord   = 0x0B77
	lastAC3ID     = 10 // the highest bsid of AC-3
	lastEAC3ID    = 16
	blockSamples  = 256
	blocksPerUnit = 6
	halfRate      = 3 // an fscod of E-AC-3
)

// Values of strmtyp (§E.1.3.1.1).
const (
	independent  = 0
	dependent    = 1
	converted    = 2 // from AC-3
	reservedType = 3
)

// Values and bits of acmod (§4.4.2.3).
const (
	dualMono     = 0
	mono         = 1
	stereo       = 2
	twoAndTwo    = 6
	hasCentre    = 1
	hasSurrounds = 4
)

// Bits of chanmap (§E.1.3.1.8), which begins L, C, R, Ls, Rs and ends with LFE.
const (
	mapPairs = 0x0674 // the bits that stand for two channels
	mapLFE   = 0x0001
)

var (
	acmodMaps   = [8]uint16{0xA000, 0x4000, 0xA000, 0xE000, 0xA100, 0xE100, 0xB800, 0xF800}
	ac3Rates    = [4]int{48000, 44100, 32000}
	ac3Bitrates = [32]int{32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640}
	eac3Blocks  = [4]int{1, 2, 3, 6}
)

// syncFrame is the header of an AC-3 or E-AC-3 frame.
type syncFrame struct {
	size, sampleRate, blocks  int
	streamType, substream     int
	fscod, bsid, bsmod, acmod int
	lfe                       bool
	bitRateCode               int // AC-3 only
	channelMap                uint16
	// opensSet says that a set of six blocks starts with the frame.
	opensSet bool
	// objects is complexity_index_type_a (ETSI TS 103 420), or 0 without object audio.
	objects int
}

// leads reports whether the frame is the first of those that share its time.
func (f *syncFrame) leads() bool { return f.streamType != dependent && f.substream == 0 }

// parseSyncFrame reads as much of a header as data holds. The size is zero if it
// is no header. Its size, rate and blocks are in the first headerLen bytes.
func parseSyncFrame(data []byte) (f syncFrame) {
	r := bitio.NewReader(data)
	if len(data) < headerLen || r.Bits(16) != ac3SyncWord {
		return f
	}
	// bsid is at the same place in both syntaxes, to tell them apart.
	switch f.bsid = int(data[5] >> 3); {
	case f.bsid <= lastAC3ID:
		f.readAC3(&r)
	case f.bsid <= lastEAC3ID:
		f.readEAC3(&r)
	}
	if f.sampleRate == 0 || f.size < headerLen || f.streamType == reservedType {
		return syncFrame{}
	}
	if f.channelMap == 0 {
		if f.channelMap = acmodMaps[f.acmod]; f.lfe {
			f.channelMap |= mapLFE
		}
	}
	return f
}

// readAC3 reads syncinfo and the start of bsi (§4.3.1, §4.3.2), after the sync word:
//
//	crc1 16 | fscod 2 | frmsizecod 6 | bsid 5 | bsmod 3 | acmod 3 | mix levels 0 to 4 | lfeon 1
func (f *syncFrame) readAC3(r *bitio.Reader) {
	const fullRateID, code44100 = 8, 1
	r.Skip(16) // crc1
	f.fscod, f.bitRateCode, f.blocks = r.Int(2), r.Int(5), blocksPerUnit
	padding := r.Int(1)
	if rate := ac3Rates[f.fscod]; rate != 0 {
		words := ac3Bitrates[f.bitRateCode] * 1000 * (blocksPerUnit * blockSamples / 16) / rate
		if f.fscod == code44100 {
			words += padding
		}
		f.size, f.sampleRate = 2*words, rate>>max(f.bsid-fullRateID, 0)
	}
	r.Skip(5) // bsid
	f.bsmod, f.acmod = r.Int(3), r.Int(3)
	if f.acmod&hasCentre != 0 && f.acmod != mono {
		r.Skip(2) // cmixlev
	}
	if f.acmod&hasSurrounds != 0 || f.acmod == stereo {
		r.Skip(2) // surmixlev or dsurmod
	}
	f.lfe = r.Flag()
}

// readEAC3 reads bsi (§E.1.2.2), after the sync word. It begins:
//
//	strmtyp 2 | substreamid 3 | 16-bit words - 1, 11 | fscod 2 | numblkscod or fscod2 2
//	acmod 3 | lfeon 1 | bsid 5
func (f *syncFrame) readEAC3(r *bitio.Reader) {
	f.streamType, f.substream, f.size = r.Int(2), r.Int(3), 2*r.Int(11)+2
	if f.fscod = r.Int(2); f.fscod == halfRate {
		f.sampleRate, f.blocks = ac3Rates[r.Bits(2)]/2, blocksPerUnit
	} else {
		f.sampleRate, f.blocks = ac3Rates[f.fscod], eac3Blocks[r.Bits(2)]
	}
	f.acmod, f.lfe = r.Int(3), r.Flag()
	r.Skip(5) // bsid
	for range f.programs() {
		r.Skip(5)          // dialnorm
		skipOptional(r, 8) // compr
	}
	if f.streamType == dependent && r.Flag() {
		f.channelMap = uint16(r.Bits(16))
	}
	if r.Flag() { // mixmdate
		f.skipMixing(r)
	}
	if r.Flag() { // infomdate
		f.readInformation(r)
	}
	// A shorter frame has convsync or, if converted, blkid.
	f.opensSet = f.streamType != dependent && (f.blocks == blocksPerUnit || r.Flag())
	if f.streamType == converted && f.opensSet {
		r.Skip(6) // frmsizecod
	}
	if r.Flag() && r.Int(6) > 0 && r.Bits(8)&1 != 0 { // addbsie, addbsil, flag_ec3_extension_type_a
		f.objects = r.Int(8)
	}
}

func (f *syncFrame) readInformation(r *bitio.Reader) {
	f.bsmod = r.Int(3)
	r.Skip(2) // copyrightb, origbs
	if f.acmod == stereo {
		r.Skip(4) // dsurmod, dheadphonmod
	}
	if f.acmod >= twoAndTwo {
		r.Skip(2) // dsurexmod
	}
	for range f.programs() {
		skipOptional(r, 8) // mixlevel, roomtyp, adconvtyp
	}
	if f.fscod != halfRate {
		r.Skip(1) // sourcefscod
	}
}

// programs returns 2 for dual mono, where some fields come twice, and else 1.
func (f *syncFrame) programs() int {
	if f.acmod == dualMono {
		return 2
	}
	return 1
}

// skipOptional passes over a flag and, if it is set, a field of n bits.
func skipOptional(r *bitio.Reader, n int) {
	if r.Flag() {
		r.Skip(n)
	}
}

func (f *syncFrame) skipMixing(r *bitio.Reader) {
	if f.acmod > stereo {
		r.Skip(2 + 6*bits.OnesCount(uint(f.acmod&(hasCentre|hasSurrounds)))) // dmixmod and the mix levels
	}
	if f.lfe {
		skipOptional(r, 5) // lfemixlevcod
	}
	if f.streamType != independent {
		return
	}
	for range f.programs() + 1 {
		skipOptional(r, 6) // pgmscl, extpgmscl
	}
	switch r.Bits(2) { // mixdef
	case 1:
		r.Skip(5)
	case 2:
		r.Skip(12)
	case 3:
		r.Skip(8 * (r.Int(5) + 2))
	}
	if f.acmod < stereo {
		for range f.programs() {
			skipOptional(r, 8+6) // panmean, paninfo
		}
	}
	if !r.Flag() { // frmmixcfginfoe
		return
	}
	if f.blocks == 1 {
		r.Skip(5)
		return
	}
	for range f.blocks {
		skipOptional(r, 5) // blkmixcfginfo
	}
}

// Peek returns the size and sample rate of the frame that data begins with, from
// its first seven bytes. They are zero if it is no frame.
func Peek(data []byte) (size, sampleRate int) {
	f := parseSyncFrame(data[:min(len(data), headerLen)])
	return f.size, f.sampleRate
}
