// Package box reads and writes the boxes and in-stream structures that layered
// video adds to the ISO base media file format: those of RP 2058-4, and of
// ISO/IEC 14496-15 Annexes A to D.
//
// Boxes are go-mp4 structs, for [Parse] and [Append]. go-mp4 grows a list one
// element at a time as bytes are read, so no count allocates beyond its box.
// Structures inside samples are coded by hand, because they allocate nothing.
//
// # Files
//
//	box.go         parsing and appending a box; summary.go shows one in a line
//	length.go      lengths of 1 to 4 bytes, and the NAL units behind them
//	extractor.go   the fields that the extractors of all codecs share
//	presentation.go  the sizes and the pre-roll that a stream's description implies
//
//	layertable.go  VC-4: ltbl and lyri
//	vc4entry.go    VC-4: vsbx and vbrt; layerfacts.go has vc4kit's own uuid box beside them
//	vc4sample.go   VC-4: extractors and sub-samples
//
//	svcsample.go   SVC: extractors, aggregators and sub-samples; nalheader.go has their header
//	scif.go        SVC: scalable groups; tier.go and tierextras.go have the boxes in them
//	groups.go      SVC: the sample groups scnm and dtrt
//	layout.go      SVC: a sample as timed metadata sees it; metadata.go has svcP and qlif
//	hevc.go        layered HEVC: extractors, aggregators, linf and oinf
package box
