<?xml version="1.0"?>
<EtherCATModule>
  <Modules>
    <Module>
      <Type ModuleIdent="#x101" ModuleClass="io">In8</Type><Name>Eight inputs</Name>
      <TxPdo Sm="3" Fixed="1">
        <Index DependOnSlot="1">#x1A00</Index><Name>Inputs</Name>
        <Entry><Index DependOnSlot="1">#x6000</Index><SubIndex>1</SubIndex><BitLen>8</BitLen><Name>Byte</Name><DataType>USINT</DataType></Entry>
      </TxPdo>
    </Module>
    <Module>
      <Type ModuleIdent="#x102" ModuleClass="io">Out16</Type><Name>Sixteen outputs</Name>
      <RxPdo Sm="2" Fixed="1">
        <Index DependOnSlot="1">#x1600</Index><Name>Outputs</Name>
        <Entry><Index DependOnSlot="1">#x7000</Index><SubIndex>1</SubIndex><BitLen>16</BitLen><Name>Word</Name><DataType>UINT</DataType></Entry>
      </RxPdo>
    </Module>
  </Modules>
</EtherCATModule>
