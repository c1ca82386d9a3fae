<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<!-- Input for expat: a document type, entities, namespaces, and text of every width. -->
<!DOCTYPE shelf SYSTEM "workload.dtd" [
  <!ELEMENT shelf (label?, (book | x:map)+, note*)>
  <!ELEMENT note (#PCDATA | em)*>
  <!ATTLIST book id ID #REQUIRED state (new | worn) "new" tags NMTOKENS #IMPLIED cover ENTITY #IMPLIED>
  <!ATTLIST shelf xmlns:d CDATA #FIXED "urn:defaulted" d:height CDATA "30">
  <!NOTATION png PUBLIC "-//Example//NOTATION Picture//EN" "viewer">
  <!ENTITY front SYSTEM "front.png" NDATA png>
  <!ENTITY owner "Zo&#235; &amp; co">
  <!ENTITY stamp "<em>kept by &owner;</em>">
  <!ENTITY % local "<!ENTITY room 'attic'>">
  %local;
  <?catalogue order="title"?>
]>
<shelf xmlns="urn:shelf" xmlns:x="urn:extra" xml:lang="en">
  <label>&owner; &#x3bb; &lt;€&gt; 𝄞 &room;</label>
  <book id="a" tags="  old   rare " cover="front" x:lent='to &owner;&#10;'>Première</book>
  <book id="b" state="worn"><![CDATA[<not> & markup]]></book>
  <x:map xmlns:x="urn:other" xmlns="" x:scale="1:25000" größe="2"/>
  <note>&stamp; <?mark here?> &edition;</note>
</shelf>
<!-- After the root. -->
