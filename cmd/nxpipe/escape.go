package main

import (
	"fmt"
	"io"
	"unicode"
	"unicode/utf8"
)

// Ids come from other people's files. Shown raw, one could move the cursor,
// retitle the window or reorder the text around it.

// printable spells out the control characters in text.
func printable(text string) string {
	var safe []byte
	for rest := []byte(text); len(rest) > 0; {
		safe, rest = appendPrintable(safe, rest)
	}
	return string(safe)
}

// appendPrintable moves the first character of text to safe.
func appendPrintable(safe, text []byte) (longer, rest []byte) {
	r, size := utf8.DecodeRune(text)
	switch {
	case size == 1 && (r == utf8.RuneError || unicode.IsControl(r)):
		safe = fmt.Appendf(safe, `\x%02x`, text[0])
	case size > 1 && unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp):
		safe = fmt.Appendf(safe, `\u%04x`, r)
	default:
		safe = append(safe, text[:size]...)
	}
	return safe, text[size:]
}

// escaper is printable for a table on its way to a terminal. It keeps the tabs
// and newlines that lay the table out.
type escaper struct {
	w       io.Writer
	quoting bool // the format can hold a tab or newline between quotes

	quoted  bool
	pending []byte // the start of a character
	safe    []byte
}

func (e *escaper) Write(p []byte) (int, error) {
	text := append(e.pending, p...)
	e.safe = e.safe[:0]
	for utf8.FullRune(text) {
		if text[0] == '"' && e.quoting {
			e.quoted = !e.quoted
		}
		if !e.quoted && (text[0] == '\n' || text[0] == '\t') {
			e.safe, text = append(e.safe, text[0]), text[1:]
		} else {
			e.safe, text = appendPrintable(e.safe, text)
		}
	}
	e.pending = append(e.pending[:0], text...)
	if _, err := e.w.Write(e.safe); err != nil {
		return 0, err
	}
	return len(p), nil
}
