// Preloaded into SVF's driver in place of its own check of markers, which stops at the first failure.
// Each analysis that SVF runs prints these lines, with tabs between the fields. The one asked for comes last.
//
//   ANALYSIS
//   MARKER  function  location  MAYALIAS or NOALIAS  may or no
//   CALL    function  location  callee...                         for each call through a pointer
#include "MemoryModel/PointerAnalysis.h"

#include <iostream>

static std::ostream &begin_line(const char *tag, const SVF::CallICFGNode *call) {
  return std::cout << tag << '\t' << call->getCaller()->getName() << '\t' << call->getSourceLoc();
}

void SVF::PointerAnalysis::validateTests() {
  std::cout << "\nANALYSIS\n";
  for (const CallICFGNode *call : getPAG()->getCallSiteSet()) {
    const FunObjVar *callee = call->getCalledFunction();
    if (!callee || (callee->getName() != "MAYALIAS" && callee->getName() != "NOALIAS")) continue;
    AliasResult answer = alias(call->getArgument(0)->getId(), call->getArgument(1)->getId());
    begin_line("MARKER", call) << '\t' << callee->getName() << '\t' << (answer == NoAlias ? "no" : "may") << '\n';
  }
  for (const auto &entry : getIndirectCallsites()) {
    begin_line("CALL", entry.first);
    if (hasIndCSCallees(entry.first))
      for (const FunObjVar *callee : getIndCSCallees(entry.first)) std::cout << '\t' << callee->getName();
    std::cout << '\n';
  }
  std::cout.flush();
}
