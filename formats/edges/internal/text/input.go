package text

import (
	"bytes"
	"errors"
	"io"
	"iter"
	"regexp"
	"slices"

	"golang.org/x/text/transform"

	"github.com/nxpipe/nxpipe/formats/edges/internal/feed"
	"github.com/nxpipe/nxpipe/internal/mem"
)

const (
	maxLine    = mem.MiB      // the longest row, but for adjacency formats
	sampleSize = 64 * mem.KiB // how much of the rows detection looks at
	maxHead    = 2 * mem.MiB  // how far it looks for them, past comments
)

var errLongLine = errors.New("the line is longer than 1 MiB, which only --format adjacency and metis allow")

// input is a file as UTF-8, with its start held in memory so that it can be examined.
type input struct {
	file    *feed.File
	charset charset
	newline byte // what line numbers count: LF, or CR in a file that ends its lines with CR alone

	head  []byte
	rest  io.Reader // what follows head
	whole bool      // nothing does
	line  int64     // the number of the line at which head starts
}

func openInput(f *feed.File, r io.Reader) (*input, error) {
	in := &input{file: f, rest: r, newline: '\n', line: 1}
	if err := in.grow(); err != nil {
		return nil, err
	}
	set, mark, err := detectCharset(f, in.head)
	if err != nil {
		return nil, err
	}
	in.charset, in.head = set, in.head[mark:]
	if set.foreign != nil {
		in.rest, in.head, in.whole = transform.NewReader(in.reader(), set.foreign.NewDecoder()), nil, false
	}
	for !in.whole && len(in.head) < maxHead && (len(in.head) < sampleSize || !in.hasRows()) {
		if err := in.grow(); err != nil {
			return nil, err
		}
	}
	if bytes.Count(in.head, []byte("\r")) > 2*bytes.Count(in.head, []byte("\n")) && !bytes.Contains(in.head, []byte("\r\r\n")) {
		in.newline = '\r'
	}
	return in, nil
}

func (in *input) grow() (err error) {
	have := len(in.head)
	want := min(max(4*have, 4*mem.KiB), maxHead)
	in.head = slices.Grow(in.head, want-have+padding)[:want]
	var n int
	n, in.whole, err = feed.Fill(in.rest, in.head[have:])
	in.head = in.head[:have+n]
	return err
}

// hasRows reports whether the head reaches a few lines past the comments of every format.
func (in *input) hasRows() bool {
	rows := 0
	for line := range in.lines() {
		if !isEmpty(line) && !isDIMACSComment(line) {
			if rows++; rows == 8 {
				return true
			}
		}
	}
	return false
}

// complete returns the head up to the end of its last whole line.
func (in *input) complete() []byte {
	if in.whole {
		return in.head
	}
	return in.head[:lastLineEnd(in.head)]
}

// lines yields the whole lines of the head, without outer blanks, and the offset after each.
func (in *input) lines() iter.Seq2[[]byte, int] {
	return func(yield func([]byte, int) bool) {
		text := in.complete()
		for at := 0; at < len(text); {
			end := lineEnd(text, at)
			next := nextLine(text, end)
			if !yield(trim(text[at:end]), next) {
				return
			}
			at = next
		}
	}
}

// firstRow returns the first line that is neither blank nor a comment, or else the first line.
func (in *input) firstRow() []byte {
	for line := range in.lines() {
		if !isEmpty(line) {
			return line
		}
	}
	return in.firstLine()
}

// firstLine returns the first line that is not blank, which may be cut short.
func (in *input) firstLine() []byte {
	text := bytes.TrimLeft(in.head, " \t\r\n")
	return trim(text[:lineEnd(text, 0)])
}

// lineAt returns the number of the line that holds an offset of the head.
func (in *input) lineAt(offset int) int64 {
	return in.line + int64(bytes.Count(in.head[:offset], []byte{in.newline}))
}

// lineBefore returns the number of the line that ends at an offset of the head.
func (in *input) lineBefore(offset int) int64 {
	return in.lineAt(len(bytes.TrimRight(in.head[:offset], "\r\n")))
}

// skip drops the head up to an offset.
func (in *input) skip(offset int) { in.line, in.head = in.lineAt(offset), in.head[offset:] }

// reader returns all that has not been skipped.
func (in *input) reader() io.Reader {
	if in.whole {
		return bytes.NewReader(in.head)
	}
	return io.MultiReader(bytes.NewReader(in.head), in.rest)
}

// describe names the format, and the encoding unless it is the usual one.
func (in *input) describe(format string) {
	in.file.Describe(format)
	if in.charset.foreign != nil {
		in.file.Describe(in.charset.name)
	}
}

func isBlank(c byte) bool   { return c == ' ' || c == '\t' }
func isLineEnd(c byte) bool { return c == '\n' || c == '\r' }
func isMarker(c byte) bool  { return c == '#' || c == '%' }

// markedCell matches what a spreadsheet writes for a failed formula, and a percent-encoded letter.
var markedCell = regexp.MustCompile(`^(#(N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!)|%[C-F][0-9A-F]%[89AB])`)

// startsComment reports whether a line starts with #, % or "// ", other than as a markedCell does.
func startsComment(line []byte) bool {
	if len(line) > 0 && isMarker(line[0]) {
		return len(line) < 4 || line[1] < 'C' || line[1] > 'V' || !markedCell.Match(line)
	}
	return len(line) >= 2 && line[0] == '/' && line[1] == '/' && (len(line) == 2 || line[2] <= ' ')
}

// isEmpty reports whether a line without outer blanks is blank or a comment.
func isEmpty(line []byte) bool { return len(line) == 0 || startsComment(line) }

func trim(text []byte) []byte {
	for len(text) > 0 && isBlank(text[0]) {
		text = text[1:]
	}
	for len(text) > 0 && isBlank(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	return text
}

// lineEnd returns the offset of the first CR or LF from at on, or the length of text.
func lineEnd(text []byte, at int) int { return findAny(text, at, '\n', '\r', '\r') }

// nextLine returns the offset after the line ending at end.
func nextLine(text []byte, end int) int {
	if end+1 < len(text) && text[end] == '\r' && text[end+1] == '\n' {
		return end + 2
	}
	return min(end+1, len(text))
}

// lastLineEnd returns the offset after the last CR or LF, or 0.
func lastLineEnd(text []byte) int {
	end := len(text)
	for end > 0 && !isLineEnd(text[end-1]) {
		end--
	}
	return end
}
