// Package userdata reads and writes what a movie or a track says about itself.
//
// Tags come in four forms, and a file may mix them:
//
//	udta/meta/ilst/©nam/data   iTunes items, under the handler mdir
//	meta/keys, meta/ilst/N     QuickTime's items, under the handler mdta; N counts keys
//	udta/©nam                  QuickTime's older text, in several languages
//	udta/titl                  3GPP's text
//
// Each becomes an [sdk.Tag] that also holds its box, so that it is written again in
// the form that it came in. A tag without a box is written as an iTunes item. A box
// that says nothing known is an [sdk.Extension] whose Type is its parent's type and its
// own, as in "udta/Xtra". The item of a QuickTime key has the Type "mdta/" and the key.
//
// ISO/IEC 14496-12 defines only udta and meta. The rest follows the files that
// Apple's programs and FFmpeg write, as no text of it was at hand.
//
// # Files
//
//	userdata.go  from boxes to [Contents], and back
//	meta.go      the meta box and its keys; item.go has the values of an item
//	text.go      QuickTime's and 3GPP's texts, chapters and handler names
//	names.go     the common names of tags
//	roles.go     the kind and tagc boxes
package userdata
