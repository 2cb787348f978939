package pick

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/vc4kit/vc4kit/sdk"
)

// entry is one item of a list of streams.
type entry struct {
	text    string
	matches func(*sdk.Stream) bool
}

var kinds = map[string]sdk.Kind{
	"video": sdk.KindVideo, "audio": sdk.KindAudio, "data": sdk.KindData,
	"subtitles": sdk.KindSubtitle, "subtitle": sdk.KindSubtitle,
}

func parseEntry(text string) (entry, error) {
	e, word := entry{text: text}, strings.ToLower(strings.TrimSpace(text))
	if kind, ok := kinds[word]; ok {
		e.matches = func(s *sdk.Stream) bool { return s.Kind == kind }
	} else if code, ok := strings.CutPrefix(word, "lang:"); ok && len(code) == 3 {
		e.matches = func(s *sdk.Stream) bool { return Language(s.Language) == Language(code) }
	} else if id, err := strconv.ParseUint(word, 10, 31); err == nil {
		e.matches = func(s *sdk.Stream) bool { return s.ID == int(id) }
	} else {
		return e, sdk.Errorf(sdk.ErrInvalid,
			"%q names no streams: want a stream's id, video, audio, subtitles, data, or a language of three letters such as lang:ger", text)
	}
	return e, nil
}

func parseList(texts []string) ([]entry, error) {
	list := make([]entry, len(texts))
	for i, text := range texts {
		var err error
		if list[i], err = parseEntry(text); err != nil {
			return nil, err
		}
	}
	return list, nil
}

func anyMatches(list []entry, s *sdk.Stream) bool {
	return slices.ContainsFunc(list, func(e entry) bool { return e.matches(s) })
}

// terminology maps the bibliographic code of ISO 639-2 to the terminology code, for the
// languages that have both. Transport streams mostly use the first, and MP4 files the second.
var terminology = map[string]string{
	"alb": "sqi", "arm": "hye", "baq": "eus", "bur": "mya", "chi": "zho", "cze": "ces", "dut": "nld",
	"fre": "fra", "geo": "kat", "ger": "deu", "gre": "ell", "ice": "isl", "mac": "mkd", "mao": "mri",
	"may": "msa", "per": "fas", "rum": "ron", "slo": "slk", "tib": "bod", "wel": "cym", "": "und",
}

// Language returns one spelling for all the codes of a language.
func Language(code string) string {
	code = strings.ToLower(code)
	if other, ok := terminology[code]; ok {
		return other
	}
	return code
}

// Describe lists streams for a message: "0 (video, h264), 1 (audio, aac, lang:ger)".
func Describe(streams []sdk.Stream) string {
	var items []string
	for _, s := range streams {
		facts := []string{s.Kind.String()}
		if s.Codec != "" {
			facts = append(facts, string(s.Codec))
		}
		if s.IsEnhancement() {
			facts = append(facts, fmt.Sprint("layer ", s.Layer.ID))
		}
		if Language(s.Language) != "und" {
			facts = append(facts, "lang:"+s.Language)
		}
		items = append(items, fmt.Sprintf("%d (%s)", s.ID, strings.Join(facts, ", ")))
	}
	if items == nil {
		return "no streams"
	}
	return strings.Join(items, ", ")
}
