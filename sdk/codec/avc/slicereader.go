package avc

// SliceReader reads the flags of one dependency layer's slices that their NAL
// unit headers do not show. The zero value knows no parameter sets.
type SliceReader struct {
	sets parameterSets
	// allowsRedundant says that a PPS has allowed redundant pictures.
	allowsRedundant bool
	slice           slice
	last            SliceFlags
}

// SliceFlags are what a [SliceReader] finds.
type SliceFlags struct {
	// Redundant says that redundant_pic_cnt is not 0.
	Redundant bool
	// StoresBase is store_ref_base_pic_flag.
	StoresBase bool
}

// Configure takes the layer's parameter sets, and passes over faulty ones.
func (r *SliceReader) Configure(config []byte) {
	for unit := range NALs(config) {
		if !TypeOf(unit).IsParameterSet() || r.sets.declare(unit) != nil || TypeOf(unit) != TypePPS {
			continue
		}
		p, _ := parsePPS(unit)
		r.allowsRedundant = r.allowsRedundant || p.hasRedundantCounts
	}
}

// Read takes what [Runs] yields, in decoding order. A unit that is no slice, or
// whose header cannot be read, has no flags.
func (r *SliceReader) Read(h Header, run []byte) SliceFlags {
	if !h.Type.hasSliceHeader() {
		if h.Type.IsSlice() { // a later partition of the slice before
			return r.last
		}
		return SliceFlags{}
	}
	var flags SliceFlags
	unit, rest, _ := CutNAL(run)
	if len(rest) > 0 { // The flag opens a reference picture's prefix unit (§G.7.3.2.12.1).
		flags.StoresBase = h.RefIDC != 0 && len(unit) > extendedHeaderSize && unit[extendedHeaderSize]&0x80 != 0
		unit, _, _ = CutNAL(rest)
	}
	extension := h.Type == TypeSliceExtension
	if extension && !h.Extended {
		return SliceFlags{}
	}
	codesFlag := extension && h.Quality == 0 && h.RefIDC != 0
	if s := &r.slice; (r.allowsRedundant || codesFlag) && len(unit) > 0 {
		if s.readStart(h, unit, &r.sets); s.sps != nil {
			flags.Redundant = s.redundant
			flags.StoresBase = flags.StoresBase || codesFlag && s.storesBase()
		}
	}
	if h.Quality > 0 { // It is that of quality 0 (§G.7.4.3.4).
		flags.StoresBase = r.last.StoresBase
	}
	r.last = flags
	return flags
}

// Reference returns the dependency and quality id of the lower layer that a slice
// predicts from (§G.7.4.3.4). It reports false if there is none, or if the header
// cannot be read.
func (r *SliceReader) Reference(unit []byte) (dependency, quality uint8, ok bool) {
	h, err := ParseHeader(unit)
	switch {
	case err != nil || h.Type != TypeSliceExtension:
		return 0, 0, false
	case h.Quality > 0:
		return h.Dependency, h.Quality - 1, true
	case h.NoInterLayerPred:
		return 0, 0, false
	}
	if r.slice.readStart(h, unit, &r.sets); r.slice.sps == nil {
		return 0, 0, false
	}
	_, ref := r.slice.readRest()
	return uint8(ref >> qualityBits), uint8(ref & qualityMask), ref >= 0
}

// storesBase reads on to store_ref_base_pic_flag in a slice extension of a
// reference picture, of quality 0 (§G.7.3.3.4).
func (s *slice) storesBase() bool {
	if s.sps.sequence.restrictedSliceHeader {
		return false
	}
	s.skipPrediction(!s.NoInterLayerPred)
	s.readMarking()
	return s.rest.Flag()
}
