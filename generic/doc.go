// Package generic describes how a JSON API pages, so that riffle can walk it.
//
// Each of these types is a [riffle.Paginator] for one style:
//
//   - [Cursor]: the response has a token for the next page.
//   - [ItemCursor]: the next page is asked for by a key of the last item.
//   - [Offset]: the next page is asked for by the number of items to skip.
//   - [PageNumber]: the next page is asked for by its number.
//   - [LinkHeader]: the next page's URL is in a Link header.
//   - [NextURL]: the next page's URL is in the body.
//   - [PageInfo]: the page_info envelope of Augno and OpenMRP.
//   - [Unpaged]: the whole list comes in one response.
//
// If you do not know an API's style, [Detect] works it out. If a server ends its
// list in an unusual way, see [End]. A bad configuration is
// [riffle.ErrInvalidOption], and the message names the field and the fix.
//
// # Places
//
// A place says where a value is. In a response, it is a JSON Pointer ("/meta/next") or a
// header ("header:X-Next-Page"). The fields for a request have names that end in Param,
// and take one of these:
//
//	cursor            a query parameter
//	json:startkey     a query parameter whose value is written as JSON
//	/variables/after  a member of the JSON body
//	form:cursor       a field of the form body, beside those of Request.Form
//	path:cursor       {cursor} in Request.Path
//	header:X-Cursor   a header
//
// Values are escaped as their place needs, and otherwise travel unchanged. A number
// keeps its digits. In a JSON body and at "json:", a value keeps its JSON type, so
// an array or an object can be a cursor. A cursor for such a place is read as JSON
// if it can be: riffle.After("12") sends a number, and riffle.After(`"12"`) a
// string.
//
// # Items
//
// Items is the JSON Pointer of the array of items. Leave it empty if the body is
// the array. A "*" in it stands for every value of an object or array:
//
//	/pages/*          {"pages": {"7": item, "9": item}}
//	/list/*/customer  {"list": [{"customer": item}, {"customer": item}]}
//	/groups/*/rows/*  {"groups": [{"rows": [item, item]}, {"rows": [item]}]}
//
// In any pointer into a response, a step such as "[rel=next]" picks the first element
// of an array that has that member: "/links/[rel=next]/href".
//
// # Page size
//
// The size is sent at SizeParam. It is [riffle.PageSize], or else the value that
// the request already has there, or else MaxSize. It is never above MaxSize. With
// none of them, no size is sent.
package generic
