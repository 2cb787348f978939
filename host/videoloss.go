package host

import (
	"errors"
	"path/filepath"
	"strings"

	"github.com/vc4kit/vc4kit/sdk"
)

// ErrVideoLost is matched by the error of a copy that would write none of its input's
// video, although the output's format holds video. It is an [sdk.ErrUnsupported] too.
var ErrVideoLost = sdk.Errorf(sdk.ErrUnsupported, "all the video would be lost")

// videoOffers records what a muxer has said to the videos that it was offered.
type videoOffers struct{ taken, refused bool }

// addStream offers a stream to a muxer.
func (o *videoOffers) addStream(muxer sdk.Muxer, s sdk.Stream) error {
	err := muxer.AddStream(s)
	if s.Kind == sdk.KindVideo {
		o.taken = o.taken || err == nil
		o.refused = o.refused || errors.Is(err, sdk.ErrUnsupported)
	}
	return err
}

// holdsVideo asks the muxer, or else judges as [sdk.VideoHolder] describes.
func (o *videoOffers) holdsVideo(muxer sdk.Muxer) bool {
	if holder, ok := muxer.(sdk.VideoHolder); ok {
		return holder.HoldsVideo()
	}
	return o.taken || !o.refused
}

// HoldsVideo implements [sdk.VideoHolder]. An MP4 file that is named as an audio file
// counts as an audio format.
func (s *Sink) HoldsVideo() bool {
	return !strings.EqualFold(filepath.Ext(s.name), ".m4a") && s.offers.holdsVideo(s.muxer)
}
