package box

import (
	"fmt"

	"github.com/abema/go-mp4"

	"github.com/vc4kit/vc4kit/internal/codec/svcmeta"
)

// shown is a box that can tell its content in one line.
type shown interface {
	mp4.IBox
	summary() string
}

// Summary shows the content of a box that is kept as an extension, in one line.
func Summary(name string, body []byte) string {
	var b shown
	switch name {
	case "seib":
		return fmt.Sprintf("scalability information SEI of %d bytes", len(body))
	case "sinf":
		return protectionSummary(body)
	case "svip":
		b = &InitialParameterSets{}
	case "rrgn":
		b = &rectRegion{}
	case "buff":
		b = &buffering{}
	case "iroi":
		b = &regionsOfInterest{}
	case "tran":
		b = &transcoding{}
	case "svcP":
		b = &priorityAssignment{}
	case "svmC":
		config, err := svcmeta.ParseConfig(body)
		if err != nil {
			return err.Error()
		}
		return config.String()
	case "qlif":
		b = &qualityLayers{}
	default:
		return fmt.Sprintf("%d bytes", len(body))
	}
	if err := Parse(body, b); err != nil {
		return err.Error()
	}
	return b.summary()
}

func (b *InitialParameterSets) summary() string {
	return fmt.Sprintf("needs SPS %v and PPS %v of svcC", b.SPS, b.PPS)
}

// protectionSummary names the scheme in a sinf box (ISO/IEC 14496-12 §8.12.5).
func protectionSummary(data []byte) string {
	for {
		name, body, rest, err := Cut(data)
		if err != nil {
			return "protected"
		}
		if name == "schm" && len(body) >= 8 {
			return fmt.Sprintf("protected by scheme %q", body[4:8])
		}
		data = rest
	}
}
