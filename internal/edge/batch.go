// Package edge holds the batch in which edges travel from the readers to degreeing.
package edge

// Kind says how ids are held.
type Kind uint8

// The kinds of id. An id is an integer only if it is written plainly, as
// strconv would write it, so that turning it back into text loses nothing.
const (
	Signed   Kind = iota // Ints holds int64 bit patterns
	Unsigned             // Ints holds uint64 values
	Text                 // Bytes and Ends hold UTF-8 strings
)

// MaxIDBytes is the longest id.
const MaxIDBytes = 1 << 20

// IDs is a sequence of the user's vertex ids, all held the same way.
type IDs struct {
	Kind  Kind
	Ints  []uint64
	Bytes []byte
	Ends  []uint32 // id i is Bytes[Ends[i-1]:Ends[i]], and id 0 starts at 0
}

// Len returns the number of ids.
func (s *IDs) Len() int {
	if s.Kind == Text {
		return len(s.Ends)
	}
	return len(s.Ints)
}

// Text returns id i of a sequence of Kind Text.
func (s *IDs) Text(i int) []byte {
	if i == 0 {
		return s.Bytes[:s.Ends[0]]
	}
	return s.Bytes[s.Ends[i-1]:s.Ends[i]]
}

// AppendText adds an id to a sequence of Kind Text.
func (s *IDs) AppendText(id []byte) {
	s.Bytes = append(s.Bytes, id...)
	s.Ends = append(s.Ends, uint32(len(s.Bytes)))
}

// Reset empties the sequence and keeps its memory.
func (s *IDs) Reset(kind Kind) {
	*s = IDs{Kind: kind, Ints: s.Ints[:0], Bytes: s.Bytes[:0], Ends: s.Ends[:0]}
}

// Batch is some directed edges, exactly as they are to be stored.
//
// Batches of one input can differ in Kind. One that has Kind Text makes every id
// of the graph a string, so it comes only of an input with an id that is no plain
// integer, or with both a negative one and one above the int64 range.
type Batch struct {
	Ends    IDs       // source, destination, source, destination, ...
	Weights []float64 // one for each edge, in every batch of an input or in none
	Lone    IDs       // vertices that exist whether or not an edge touches them

	// Release hands the batch back to its producer. The consumer calls it when
	// done, unless it is cancelling the stream.
	Release func()
}
