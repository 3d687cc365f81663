package results

import (
	"bytes"
	"fmt"
	"io"
	"unicode"
	"unicode/utf8"

	"github.com/dustin/go-humanize"

	"github.com/nxpipe/nxpipe/internal/table"
)

func newTSV(w io.Writer, schema table.Schema, _ Options) (Writer, error) {
	return newDelimited(w, schema, '\t'), nil
}

func newCSV(w io.Writer, schema table.Schema, opts Options) (Writer, error) {
	l := newDelimited(w, schema, ',')
	if opts.RawText {
		return l, nil
	}
	var guarded int64
	l.text = func(line, s []byte) []byte {
		if !isFormula(s) {
			return appendCell(line, s)
		}
		guarded++
		return appendQuoted(line, "'", s)
	}
	l.report = func() {
		if guarded > 0 {
			opts.Notice(fmt.Sprintf("put an apostrophe before ids that a spreadsheet would run as formulas (%s in all); "+
				"--raw-text writes them as they are", humanize.Comma(guarded)))
		}
	}
	return l, nil
}

func newDelimited(w io.Writer, schema table.Schema, separator byte) *lineWriter {
	var header []byte
	for i, f := range schema.Fields {
		if i > 0 {
			header = append(header, separator)
		}
		header = appendCell(header, []byte(f.Name))
	}
	return &lineWriter{
		w: w, buffer: append(header, '\n'), fields: schema.Fields,
		separator: separator, text: appendCell, float: appendFloat,
	}
}

// isFormula reports whether a spreadsheet would run s. Handles such as @ada
// and numbers such as -1.5 call nothing, and are left alone.
func isFormula(s []byte) bool {
	if len(s) == 0 {
		return false
	}
	switch s[0] {
	case '=':
		return true
	case '+', '-', '@':
		return bytes.ContainsFunc(s[1:], func(r rune) bool {
			return !unicode.In(r, unicode.Letter, unicode.Mark, unicode.Digit) && r != '_' && r != '.'
		})
	}
	return false
}

func appendCell(line, s []byte) []byte {
	if needsQuotes(s) {
		return appendQuoted(line, "", s)
	}
	return append(line, s...)
}

func appendQuoted(line []byte, prefix string, s []byte) []byte {
	line = append(append(line, '"'), prefix...)
	for {
		i := bytes.IndexByte(s, '"')
		if i < 0 {
			return append(append(line, s...), '"')
		}
		line = append(append(line, s[:i+1]...), '"')
		s = s[i+1:]
	}
}

// structural marks control characters, the quote, and the delimiters that readers guess at.
var structural = func() (marks [256]bool) {
	for c := range marks {
		marks[c] = c < ' ' || c == '"' || c == ',' || c == ';' || c == '|'
	}
	return marks
}()

// needsQuotes reports whether some reader would split s, trim it, or take it
// for a comment or a missing value.
func needsQuotes(s []byte) bool {
	for _, c := range s {
		if structural[c] {
			return true
		}
	}
	switch string(s) {
	case "", `\N`, "NA", "N/A", "n/a", "<NA>", "NULL", "Null", "null", "None", "NaN", "nan", "-NaN", "-nan":
		return true
	}
	first, _ := utf8.DecodeRune(s)
	last, _ := utf8.DecodeLastRune(s)
	switch first {
	case '#', '%', '\'', '\uFEFF':
		return true
	}
	return unicode.IsSpace(first) || unicode.IsSpace(last) || bytes.HasPrefix(s, []byte("//"))
}
