package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/sdk"
)

func summaryText(name string, summary host.Summary) string {
	var p page
	p.row(name + ": " + heading(summary))
	// A video may lack its lowest layer, so it is shown at its first layer that can be read.
	shown := make(map[int]bool)
	for _, s := range summary.Streams {
		if base := s.BaseID(); s.Kind == sdk.KindVideo && s.Unreadable == "" && !shown[base] {
			shown[base] = true
			p.video(slices.DeleteFunc(slices.Clone(summary.Streams), func(other host.StreamSummary) bool {
				return other.BaseID() != base
			}))
		}
	}
	p.section("Audio", summary.Streams, func(s host.StreamSummary) []string {
		if s.Kind != sdk.KindAudio || s.Unreadable != "" {
			return nil
		}
		return []string{fmt.Sprintf("%d Hz", s.Audio.SampleRate), fmt.Sprintf("%d ch", s.Audio.Channels), s.Language, rateText(s.AvgBitrate), countText(s)}
	})
	p.section("Subtitles", summary.Streams, func(s host.StreamSummary) []string {
		if s.Kind != sdk.KindSubtitle || s.Unreadable != "" {
			return nil
		}
		return []string{s.Language, countText(s)}
	})
	p.section("Data", summary.Streams, func(s host.StreamSummary) []string {
		if s.Kind != sdk.KindData || s.Unreadable != "" {
			return nil
		}
		return []string{countText(s), listText("describes stream", s.Describes), strings.Join(extensionTexts(s.Extensions), "; ")}
	})
	for _, s := range summary.Streams {
		if len(s.Statements) > 0 {
			p.row(fmt.Sprintf("\nStatements in stream %d", s.ID))
			p.row("  type", "count", "the first")
		}
		for _, c := range s.Statements {
			p.row("  "+c.Name, strconv.Itoa(c.Count), c.First)
		}
	}
	p.section("Not read", summary.Streams, func(s host.StreamSummary) []string {
		if s.Unreadable == "" {
			return nil
		}
		return []string{s.Unreadable}
	})
	p.metadata(&summary)
	return p.String()
}

func heading(summary host.Summary) string {
	text, longest := summary.Format, 0.0
	if len(summary.Programs) > 1 {
		text += fmt.Sprintf(", program %d %s", summary.Program, listText("of", summary.Programs))
	}
	for _, s := range summary.Streams {
		longest = max(longest, seconds(s.Duration, s.Timescale))
	}
	if longest > 0 {
		text += fmt.Sprintf(", %.3f s", longest)
	}
	return text
}

// section lists, under a title, the streams for which details gives cells.
func (p *page) section(title string, streams []host.StreamSummary, details func(host.StreamSummary) []string) {
	for _, s := range streams {
		cells := details(s)
		if cells == nil {
			continue
		}
		if title != "" {
			p.row("\n" + title)
			title = ""
		}
		p.row(append([]string{"  " + streamText(s), cmp.Or(string(s.Codec), "unknown")}, cells...)...)
	}
}

func (p *page) video(layers []host.StreamSummary) {
	p.row("\nVideo")
	p.tree(layers, 0, "  ", "  ")
	for _, layer := range layers {
		for _, text := range extensionTexts(layer.Extensions) {
			p.row("  " + text)
		}
		for _, c := range layer.InBand {
			p.row(fmt.Sprintf("  layer %d carries %s inside its samples", layer.Layer.ID, c))
		}
	}

	var points []sdk.OperatingPoint
	var tiers []sdk.Tier
	for _, layer := range layers {
		points, tiers = append(points, layer.OperatingPoints...), append(tiers, layer.Layer.Tiers...)
	}
	if len(points) > 0 {
		p.row("\nOperating points")
		p.row("  layer", "temporal", "quality", "size", "frame rate", "average", "peak")
	}
	for _, point := range points {
		p.row("  " + pointText(point))
	}
	if len(tiers) > 0 {
		p.row("\nTiers in the file")
		p.row("  tier", "layer", "temporal", "quality", "size", "frame rate", "average", "peak", "")
	}
	for _, tier := range tiers {
		notes := extensionTexts(tier.Extensions)
		if tier.Protected {
			notes = append([]string{"protected"}, notes...)
		}
		p.row("  "+strconv.Itoa(tier.ID), pointText(tier.OperatingPoint), strings.Join(notes, "; "))
	}
}

// tree shows layers[at] behind branch, and under it the layers that build on it.
func (p *page) tree(layers []host.StreamSummary, at int, branch, indent string) {
	s := layers[at]
	profile := ""
	if s.Profile != 0 || s.Level != 0 {
		profile = fmt.Sprintf("profile %d level %d", s.Profile, s.Level)
	}
	p.row(fmt.Sprintf("%slayer %d", branch, s.Layer.ID), s.Layer.Scalability.String(), string(s.Codec),
		sizeText(s.Video.Width, s.Video.Height), frameRateText(s.Video.FrameRate), rateText(s.AvgBitrate),
		profile, cmp.Or(s.Unreadable, countText(s)), streamText(s))

	var children []int
	for i := at + 1; i < len(layers); i++ {
		// A layer whose reference is missing hangs from the lowest.
		parent := slices.IndexFunc(layers[:i], func(l host.StreamSummary) bool { return l.Layer.ID == layers[i].Layer.Ref })
		if max(parent, 0) == at {
			children = append(children, i)
		}
	}
	for n, child := range children {
		if n == len(children)-1 {
			p.tree(layers, child, indent+"└─ ", indent+"   ")
		} else {
			p.tree(layers, child, indent+"├─ ", indent+"│  ")
		}
	}
}

func pointText(p sdk.OperatingPoint) string {
	return fmt.Sprintf("%d\t%d\t%d\t%s\t%s\t%s\t%s", p.Layer, p.Temporal, p.Quality,
		sizeText(p.Width, p.Height), frameRateText(p.FrameRate), rateText(p.AvgBitrate), rateText(p.MaxBitrate))
}

func streamText(s host.StreamSummary) string {
	return strings.TrimSuffix(fmt.Sprintf("stream %d, %s", s.ID, s.Source), ", ")
}

func countText(s host.StreamSummary) string {
	switch s.Samples {
	case 0:
		return ""
	case 1:
		return "1 sample"
	}
	return fmt.Sprintf("%d samples", s.Samples)
}

func sizeText(width, height int) string {
	if width == 0 || height == 0 {
		return "size unknown"
	}
	return fmt.Sprintf("%dx%d", width, height)
}

func frameRateText(rate sdk.Ratio) string {
	if rate.IsZero() {
		return ""
	}
	return strconv.FormatFloat(math.Round(rate.Float()*1000)/1000, 'f', -1, 64) + " fps"
}

// rateText shows a rate that is given in bits a second.
func rateText(bits int64) string {
	switch {
	case bits == 0:
		return ""
	case bits < 1e6:
		return fmt.Sprintf("%.1f kbit/s", float64(bits)/1e3)
	}
	return fmt.Sprintf("%.2f Mbit/s", float64(bits)/1e6)
}

func listText(before string, numbers []int) string {
	if len(numbers) == 0 {
		return ""
	}
	return before + " " + strings.ReplaceAll(strings.Trim(fmt.Sprint(numbers), "[]"), " ", ", ")
}

func extensionTexts(extensions []sdk.Extension) (texts []string) {
	for _, e := range extensions {
		texts = append(texts, oneLine(e.Type+": "+cmp.Or(e.Summary, fmt.Sprintf("%d bytes", len(e.Data)))))
	}
	return texts
}
