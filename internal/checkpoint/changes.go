package checkpoint

import "github.com/riffle-go/riffle/internal/page"

// Changes is what TrackChanges adds to a walk. Its times are in microseconds, on the
// clock of the records, and one that is not set is page.NoRank.
type Changes struct {
	Key    int64  // the fingerprint of the records' time, or 0 for none; then no other field counts
	Form   string // of the records' times
	Rounds bool   // the filter lets some earlier records through, and has been seen to work
	Later  bool   // a sync has finished before this one

	// Last is what the syncs before this walk delivered. Once the walk is done, it takes
	// in this one too, and the fields below no longer count.
	Last ChangeMark
	Next ChangeMark // what this walk has added up so far

	Began int64 // the server's time when the walk began
	Doubt bool  // a row may have slipped past the walk, so the mark must stay
	Query ChangeQuery
}

// NewChanges returns the Changes of a first sync that has not begun.
func NewChanges(key int64) Changes {
	const none = page.NoRank
	unset := ChangeMark{Time: none, Safe: none, Floor: none}
	return Changes{Key: key, Last: unset, Next: unset, Began: none, Query: ChangeQuery{Covered: none, Lowest: none, Highest: none}}
}

// A ChangeMark says which versions of records have been delivered.
type ChangeMark struct {
	Time int64 // of the latest change that is not after the beginning of the walk
	Safe int64 // nothing written since the walk began has an earlier time
	// Versions are the delivered ones from Floor on, in the order of their times.
	// All before Floor count as delivered.
	Floor    int64
	Versions []Version
}

// A Version is one state of a record.
type Version struct {
	Record uint64 // the record's label or, if it has none, Sum
	Sum    uint64 // of its bytes
	Time   int64
}

// A ChangeQuery is one reading of the list within a sync.
type ChangeQuery struct {
	Reach   int   // how far back its filter goes; see package memory
	Covered int64 // an earlier query of this sync has had every record from this time on

	Lowest, Highest int64 // of the times that it has had
	Unordered       bool  // a time has followed a later one
}

func (c *Changes) fields(f *fields) {
	f.number(208, &c.Key)
	if c.Key == 0 {
		return
	}
	f.text(209, &c.Form)
	f.flag(210, &c.Later)
	c.Last.fields(f, 211)
	c.Next.fields(f, 215)
	f.rank(219, &c.Began)
	f.flag(220, &c.Doubt)
	f.count(221, &c.Query.Reach)
	f.rank(222, &c.Query.Covered)
	f.rank(223, &c.Query.Lowest)
	f.rank(224, &c.Query.Highest)
	f.flag(225, &c.Query.Unordered)
	f.flag(226, &c.Rounds)
}

// fields takes four tags.
func (m *ChangeMark) fields(f *fields, tag byte) {
	f.rank(tag, &m.Time)
	f.rank(tag+1, &m.Safe)
	f.rank(tag+2, &m.Floor)
	f.versions(tag+3, &m.Versions)
}
