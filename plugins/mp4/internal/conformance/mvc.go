package conformance

import (
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
)

func isMVCEntry(name string) bool {
	return slices.Contains([]string{"mvc1", "mvc2", "mvc3", "mvc4"}, name)
}

// checkMVCEntry judges an entry that has an mvcC box, or should have.
func (a *AVCRecords) checkMVCEntry(c boxCheck, e *movie.Entry) {
	if isMVCEntry(e.Type) {
		c.require(a.MVC != nil, "configuration", "F.7.3.2", "the entry has no mvcC box")
		c.require(e.Find("vwid").Exists(), "view-identifiers", "F.7.3.3", "the entry has no vwid box")
	} else {
		c.require(a.AVC != nil, "configuration", "F.7.3.2", "the entry has no avcC box")
	}
	if a.AVC != nil && a.MVC != nil {
		c.require(a.AVC.LengthSize == a.MVC.LengthSize, "length-size", "F.7.3.2",
			"NAL unit lengths have %d bytes by avcC, and %d by mvcC", a.AVC.LengthSize, a.MVC.LengthSize)
	}
}
