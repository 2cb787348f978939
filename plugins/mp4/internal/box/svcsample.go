package box

// The NAL unit types that exist only inside files (ISO/IEC 14496-15 Annex B).
const (
	TypeAggregator = 30
	TypeExtractor  = 31
)

// NALHeaderSize is the size of a NAL unit header with its SVC extension.
const NALHeaderSize = 4

// ParseSVCExtractor reads an extractor NAL unit, given without its length
// (ISO/IEC 14496-15 §B.3.2). Its last two fields have lengthSize bytes each:
//
//	NAL unit header (32) | track_ref_index (8) | sample_offset (8) | data_offset | data_length
func ParseSVCExtractor(nal []byte, lengthSize int) (Extractor, error) {
	if len(nal) < svcExtractorSize(lengthSize) {
		return Extractor{}, tooShort("SVC extractor", nal)
	}
	return parseExtractor(nal[NALHeaderSize:], lengthSize), nil
}

// AppendSVC appends e as a NAL unit behind its length.
func (e Extractor) AppendSVC(dst []byte, header [NALHeaderSize]byte, lengthSize int) []byte {
	dst = AppendLength(dst, uint32(svcExtractorSize(lengthSize)), lengthSize)
	return e.appendFields(append(dst, header[:]...), lengthSize)
}

func svcExtractorSize(lengthSize int) int { return NALHeaderSize + 2 + 2*lengthSize }

// Aggregator groups NAL units of one sample (ISO/IEC 14496-15 §B.2).
type Aggregator struct {
	// Included is the NAL units inside it, behind their lengths.
	Included []byte
	// AdditionalBytes is how many of the bytes after it belong to it too.
	AdditionalBytes uint32
}

// ParseAggregator reads an aggregator NAL unit, given without its length. additional_bytes
// and each length have lengthSize bytes:
//
//	NAL unit header (32) | additional_bytes | { length | NAL unit }
func ParseAggregator(nal []byte, lengthSize int) (Aggregator, error) {
	if len(nal) < NALHeaderSize+lengthSize {
		return Aggregator{}, tooShort("aggregator", nal)
	}
	fields := nal[NALHeaderSize:]
	return Aggregator{AdditionalBytes: Length(fields, lengthSize), Included: fields[lengthSize:]}, nil
}

// Fits reports whether fields of lengthSize bytes can hold a's lengths.
func (a Aggregator) Fits(lengthSize int) bool {
	return max(int64(a.size(lengthSize)), int64(a.AdditionalBytes)) <= MaxLength(lengthSize)
}

// Append appends a as a NAL unit behind its length.
func (a Aggregator) Append(dst []byte, header [NALHeaderSize]byte, lengthSize int) []byte {
	dst = append(AppendLength(dst, uint32(a.size(lengthSize)), lengthSize), header[:]...)
	return append(AppendLength(dst, a.AdditionalBytes, lengthSize), a.Included...)
}

func (a Aggregator) size(lengthSize int) int { return NALHeaderSize + lengthSize + len(a.Included) }

// SVCSubSample is the last field of a subs entry in an H.264 track (ISO/IEC 14496-15
// §A.6.10). Plain H.264 uses the first three flags alone (§5.3.16). By bit, from 0 for the lowest:
//
//	31 RefPic         30 RedPic         29 VCL          22 IDR          21-16 Priority
//	14-12 Dependency  11-8 Quality      7-5 Temporal
//	4 UseRefBase      3 Discardable     1 StoreBaseRep
type SVCSubSample struct {
	RefPic, RedPic, VCL                     bool
	IDR                                     bool
	Priority, Dependency, Quality, Temporal uint8
	UseRefBase, Discardable, StoreBaseRep   bool
}

// Where the fields of an SVCSubSample lie.
const (
	subRefPic       = 1 << 31
	subRedPic       = 1 << 30
	subVCL          = 1 << 29
	subIDR          = 1 << 22
	subUseRefBase   = 1 << 4
	subDiscardable  = 1 << 3
	subStoreBaseRep = 1 << 1

	priorityShift, priorityMask     = 16, 0x3f
	dependencyShift, dependencyMask = 12, 0x07
	qualityShift, qualityMask       = 8, 0x0f
	temporalShift, temporalMask     = 5, 0x07
)

// ParseSVCSubSample reads the field.
func ParseSVCSubSample(word uint32) SVCSubSample {
	return SVCSubSample{
		RefPic:       word&subRefPic != 0,
		RedPic:       word&subRedPic != 0,
		VCL:          word&subVCL != 0,
		IDR:          word&subIDR != 0,
		Priority:     uint8(word>>priorityShift) & priorityMask,
		Dependency:   uint8(word>>dependencyShift) & dependencyMask,
		Quality:      uint8(word>>qualityShift) & qualityMask,
		Temporal:     uint8(word>>temporalShift) & temporalMask,
		UseRefBase:   word&subUseRefBase != 0,
		Discardable:  word&subDiscardable != 0,
		StoreBaseRep: word&subStoreBaseRep != 0,
	}
}

// Word returns the field.
func (s SVCSubSample) Word() uint32 {
	return flag(s.RefPic, subRefPic) | flag(s.RedPic, subRedPic) | flag(s.VCL, subVCL) | flag(s.IDR, subIDR) |
		uint32(s.Priority)<<priorityShift | uint32(s.Dependency)<<dependencyShift |
		uint32(s.Quality)<<qualityShift | uint32(s.Temporal)<<temporalShift |
		flag(s.UseRefBase, subUseRefBase) | flag(s.Discardable, subDiscardable) | flag(s.StoreBaseRep, subStoreBaseRep)
}

func flag(set bool, mask uint32) uint32 {
	if set {
		return mask
	}
	return 0
}
