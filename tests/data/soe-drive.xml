<?xml version="1.0" encoding="UTF-8"?>
<!-- A made-up SoE device with two drives. -->
<EtherCATInfo>
  <Vendor><Id>#xCA7E4A</Id></Vendor>
  <Descriptions>
    <Devices>
      <Device Physics="YY">
        <Type ProductCode="#x50E2" RevisionNo="1">twin</Type>
        <Name>Two drives by SoE</Name>
        <Profile>
          <Dictionary><Objects>
            <Object>
              <Index>1</Index><Name>Cycle</Name><Type>UINT</Type><BitSize>16</BitSize>
              <Info><MinValue>62</MinValue><MaxValue>20000</MaxValue><DefaultValue>500</DefaultValue></Info>
              <Flags><Attribute>#x60110001</Attribute></Flags>
              <Properties><Property><Name>UnitName</Name><Desc>us</Desc></Property></Properties>
            </Object>
            <Object>
              <Index>30</Index><Name>Version</Name><Type>TEXT</Type><BitSize>288</BitSize>
              <Flags><Attribute>#x00440001</Attribute></Flags>
            </Object>
            <Object>
              <Index>32</Index><Name>Mode</Name><Type>UINT</Type><BitSize>16</BitSize>
              <Flags><Attribute>#x60010001</Attribute></Flags>
            </Object>
            <Object>
              <Index>40</Index><Name>Velocity feedback</Name><Type>INT</Type><BitSize>16</BitSize>
              <Flags><PdoMapping>T</PdoMapping><Attribute>#x70210001</Attribute></Flags>
            </Object>
            <Object>
              <Index>32769</Index><Name>Table</Name><Type>LIST</Type><BitSize>16032</BitSize>
              <Flags><Attribute>#x00140001</Attribute></Flags>
            </Object>
          </Objects></Dictionary>
        </Profile>
        <Fmmu>Outputs</Fmmu>
        <Fmmu>Inputs</Fmmu>
        <Sm DefaultSize="128" StartAddress="#x1800" ControlByte="#x26" Enable="1">MBoxOut</Sm>
        <Sm DefaultSize="128" StartAddress="#x1A00" ControlByte="#x22" Enable="1">MBoxIn</Sm>
        <Sm StartAddress="#x1000" ControlByte="#x24" Enable="1">Outputs</Sm>
        <Sm StartAddress="#x1100" ControlByte="#x20" Enable="1">Inputs</Sm>
        <RxPdo Sm="2" Mandatory="1">
          <Index>#x0018</Index><Name>MDT A</Name>
          <Entry><Index>134</Index><BitLen>16</BitLen><Name>Control word</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>47</Index><BitLen>32</BitLen><Name>Position command</Name><DataType>DINT</DataType></Entry>
        </RxPdo>
        <RxPdo Sm="2" Mandatory="1">
          <Index>#x1018</Index><Name>MDT B</Name>
          <Entry><Index>134</Index><BitLen>16</BitLen><Name>Control word</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>47</Index><BitLen>32</BitLen><Name>Position command</Name><DataType>DINT</DataType></Entry>
        </RxPdo>
        <TxPdo Sm="3" Mandatory="1">
          <Index>#x0010</Index><Name>AT A</Name>
          <Entry><Index>135</Index><BitLen>16</BitLen><Name>Status word</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>51</Index><BitLen>32</BitLen><Name>Position feedback</Name><DataType>DINT</DataType></Entry>
        </TxPdo>
        <TxPdo Sm="3" Mandatory="1">
          <Index>#x1010</Index><Name>AT B</Name>
          <Entry><Index>135</Index><BitLen>16</BitLen><Name>Status word</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>51</Index><BitLen>32</BitLen><Name>Position feedback</Name><DataType>DINT</DataType></Entry>
        </TxPdo>
        <Mailbox>
          <SoE ChannelCount="2">
            <InitCmd><Transition>PS</Transition><IDN>1</IDN><Data>d007</Data></InitCmd>
            <InitCmd Chn="0"><Transition>PS</Transition><IDN>32</IDN><Data>0b00</Data></InitCmd>
          </SoE>
        </Mailbox>
        <Eeprom><ByteSize>2048</ByteSize><ConfigData>0500</ConfigData></Eeprom>
      </Device>
    </Devices>
  </Descriptions>
</EtherCATInfo>
